import js from "@eslint/js";
import { defineConfig, globalIgnores } from "eslint/config";
import globals from "globals";
import typescript from "typescript-eslint";

const TREE_SITTER = "grammar seq choice repeat repeat1 optional prec token field alias blank reserved RustRegex";

export default defineConfig(
  globalIgnores(["target", "dist", "wasm/dist", "wasm/generated", "editors/vscode/out", "xtask/peers/*/target"]),
  js.configs.recommended,
  { files: ["**/*.js"], languageOptions: { globals: { ...globals.node, ...globals.browser } } },
  {
    files: ["grammar/**/*.js"],
    languageOptions: { globals: Object.fromEntries(TREE_SITTER.split(" ").map((name) => [name, "readonly"])) },
  },
  { files: ["**/*.ts"], extends: [typescript.configs.recommended] },
  {
    files: ["wasm/js/**/*.ts", "playground/**/*.ts", "editors/**/*.ts"],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      "no-restricted-properties": [
        "error",
        ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({
          property,
          message: "Users' text stays text.",
        })),
      ],
    },
  },
);
