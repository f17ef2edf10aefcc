import { readFileSync } from "node:fs";
import { join } from "node:path";

export const EXTENSION: string = join(__dirname, "..");
export const REPOSITORY: string = join(EXTENSION, "..", "..");

export function read(...path: string[]): string {
  return readFileSync(join(...path), "utf8");
}
