import { loadConfig } from "../../../lib/config/load_config.ts";
import { tempFolder } from "../../support/files.ts";

/** The config of a user who stands in a folder of these files. Text alone is `tileport.yaml`. */
export function configOf(files, inputs = {}) {
  using folder = tempFolder(typeof files === "string" ? { "tileport.yaml": files } : files);
  return { ...loadConfig({ cwd: folder.root, env: {}, ...inputs }), root: folder.root };
}

/** The message with which such a config is refused. */
export function faultOf(files, inputs?) {
  try {
    configOf(files, inputs);
  } catch (error) {
    return error.message;
  }
  throw new Error(`This was accepted: ${JSON.stringify(files)}`);
}
