// Bundles the client, and gathers the licences that the .vsix has to carry.

import { copyFileSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { build } from "esbuild";

const { metafile } = await build({
  entryPoints: ["src/extension.ts"],
  outfile: "dist/extension.js",
  bundle: true,
  minify: true,
  external: ["vscode"],
  platform: "node",
  target: "node20",
  metafile: true,
});

/** @param {string} directory A bundled package. */
function notice(directory) {
  const { name, version } = JSON.parse(readFileSync(`${directory}/package.json`, "utf8"));
  const licence = readdirSync(directory).find((file) => /^licen[cs]e/i.test(file));
  if (licence === undefined) throw new Error(`${name} is bundled, but has no licence file`);
  return `== ${name} ${version} ==\n\n${readFileSync(`${directory}/${licence}`, "utf8").trim()}\n`;
}

const packages = Object.keys(metafile.inputs).flatMap(
  (input) => input.match(/^.*node_modules\/(?:@[^/]+\/)?[^/]+/) ?? [],
);
writeFileSync("dist/third-party-notices.txt", [...new Set(packages)].sort().map(notice).join("\n"));
copyFileSync("../../LICENSE", "LICENSE");
