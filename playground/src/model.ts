// A model as it is kept and shared. Both formats carry a version, and old ones must always open.

export interface ModelFile {
  name: string;
  text: string;
}

export interface Model {
  name: string;
  /** The first is shown when the model opens. */
  files: ModelFile[];
}

/** Checks data from a link or from storage. */
export function toModel(data: unknown): Model {
  const { name, files } = (data ?? {}) as Partial<Record<keyof Model, unknown>>;
  if (typeof name !== "string" || !Array.isArray(files) || files.length === 0) throw new Error("it holds no files");
  const checked: ModelFile[] = [];
  for (const file of files as (Partial<Record<keyof ModelFile, unknown>> | null)[]) {
    if (typeof file?.name !== "string" || typeof file.text !== "string") throw new Error("one of its files is damaged");
    const fault = faultOfName(file.name, checked);
    if (fault) throw new Error(fault);
    checked.push({ name: file.name, text: file.text });
  }
  return { name, files: checked };
}

/** Why a new file cannot have this name, if it cannot. */
export function faultOfName(name: string, files: readonly ModelFile[]): string | undefined {
  if (name.split("/").some((part) => ["", ".", ".."].includes(part.trim())) || /[\\\p{Cc}\p{Cs}]/u.test(name)) {
    return `\`${name}\` is not a file name`;
  }
  return files.some((file) => file.name === name) ? `there are two files named \`${name}\`` : undefined;
}
