// The entry of /gatelatch.js. Only here may `import.meta` stand, which React Native cannot parse.
import type { Auth } from "./client.js";
import { configure as configureWithUrl } from "./configure.js";
import type { Options } from "./options.js";

export { GatelatchError } from "./errors.js";
export type * from "./types.js";

/** Makes a client and sends nothing. Call it once for each page. `url` is by default where this module came from. */
export function configure(options: Options): Auth {
  return configureWithUrl({ ...options, url: options?.url ?? new URL(".", import.meta.url) });
}
