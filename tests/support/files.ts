import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** A temporary folder with these files in it. An object is written as JSON. */
export function tempFolder(files = {}) {
  const root = Deno.realPathSync(Deno.makeTempDirSync({ prefix: "tileport-test-" }));
  const folder = {
    root,
    path: (...names) => join(root, ...names),
    write(name, content) {
      const path = join(root, name);
      Deno.mkdirSync(dirname(path), { recursive: true });
      if (content instanceof Uint8Array) Deno.writeFileSync(path, content);
      else {Deno.writeTextFileSync(
          path,
          typeof content === "string" ? content : JSON.stringify(content),
        );}
      return path;
    },
    [Symbol.dispose]: () => Deno.removeSync(root, { recursive: true }),
  };
  for (const [name, content] of Object.entries(files)) folder.write(name, content);
  return folder;
}
