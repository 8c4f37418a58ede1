import { defineConfig } from "vite";

export default defineConfig({
  // Relative addresses, so that the site works under any path.
  base: "./",
  build: {
    outDir: "../dist/playground",
    emptyOutDir: true,
    license: { fileName: "licences.txt" },
    // Graphviz is one large chunk, which is loaded only for a drawing.
    chunkSizeWarningLimit: 1600,
  },
  worker: { format: "es" },
  preview: { host: "127.0.0.1" },
});
