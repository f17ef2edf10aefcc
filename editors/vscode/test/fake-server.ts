// Stands in for `lingua-verify lsp`. Its file's name chooses how it behaves, and it writes what
// happens to it in the file `log` beside it.

import { appendFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";

const [, program = "", ...parameters] = process.argv;
const behaviour = basename(program);

function log(event: string): void {
  appendFileSync(join(dirname(program), "log"), `${String(process.pid)} ${event}\n`);
}

function send(message: object): void {
  const body = JSON.stringify({ jsonrpc: "2.0", ...message });
  process.stdout.write(`Content-Length: ${String(Buffer.byteLength(body))}\r\n\r\n${body}`);
}

function receive(body: string): void {
  const { id, method, params } = JSON.parse(body) as {
    id?: number;
    method: string;
    params?: { textDocument?: { uri: string } };
  };
  const uri = params?.textDocument?.uri;
  log(uri === undefined ? method : `${method} ${uri}`);
  if (behaviour === "silent") return;
  if (method === "initialize" && behaviour === "refusing") {
    send({ id, error: { code: -32603, message: "no solver" } });
  } else if (method === "initialize") {
    send({ id, result: { capabilities: { textDocumentSync: 1 } } });
  } else if (method === "textDocument/didOpen" && behaviour === "crashing") {
    process.exit(101);
  } else if (method === "shutdown" && behaviour !== "busy") {
    send({ id, result: null });
  } else if (method === "exit") {
    process.exit(0);
  }
}

log(`${behaviour} ${parameters.join(" ")}`);
if (behaviour === "outdated") {
  console.error("error: cannot read `lsp`");
  process.exit(2);
}

let pending = Buffer.alloc(0);
process.stdin.on("data", (chunk: Buffer) => {
  pending = Buffer.concat([pending, chunk]);
  for (;;) {
    const header = /^Content-Length: (\d+)\r\n\r\n/.exec(pending.toString("latin1"));
    if (header === null) return;
    const end = header[0].length + Number(header[1]);
    if (pending.length < end) return;
    receive(pending.toString("utf8", header[0].length, end));
    pending = pending.subarray(end);
  }
});
