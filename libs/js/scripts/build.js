// Writes the one-file form of the SDK that the gateway serves. It is committed, so that running Gatelatch needs no Node.
// With --check it writes nothing, and fails if the committed files are out of date.
import { readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { generateDtsBundle } from "dts-bundle-generator";
import { buildSync } from "esbuild";

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const entry = here("../src/served.ts");
const banner = "// Generated from libs/js by `make js`. Do not edit.\n";

const options = { bundle: true, format: "esm", target: "es2022", write: false, absWorkingDir: here("..") };
const [script] = buildSync({ entryPoints: [entry], ...options }).outputFiles;
const [declarations] = generateDtsBundle([
  { filePath: entry, output: { noBanner: true, exportReferencedTypes: false } },
]);

for (const [name, text] of Object.entries({ "gatelatch.js": script.text, "gatelatch.d.ts": declarations })) {
  const path = here(`../../../services/gateway/gatelatch_gateway/browser/${name}`);
  if (!process.argv.includes("--check")) {
    writeFileSync(path, banner + text);
  } else if (readFileSync(path, "utf8") !== banner + text) {
    console.error(`${name} is out of date. Run: make js`);
    process.exitCode = 1;
  }
}
