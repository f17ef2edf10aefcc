import { commands, type ExtensionContext, window, workspace } from "vscode";

import { Server } from "./server";

const PATH_SETTING = "lingua.path";
const RESTART_COMMAND = "lingua.restartServer";

let server: Server | undefined;
/** Settles when every server before the current one has stopped. */
let stopped: Promise<unknown> = Promise.resolve();

export function activate(context: ExtensionContext): void {
  const output = window.createOutputChannel("Lingua", { log: true });

  async function report(message: string): Promise<void> {
    output.error(message);
    const choice = await window.showErrorMessage(message, "Open Settings", "Show Output", "Restart");
    if (choice === "Open Settings") {
      await commands.executeCommand("workbench.action.openSettings", PATH_SETTING);
    } else if (choice === "Show Output") {
      output.show();
    } else if (choice === "Restart") {
      await restart();
    }
  }

  async function restart(): Promise<void> {
    if (!workspace.isTrusted) return;
    const next = new Server(configuredProgram(), output, (message) => void report(message));
    await replaceServer(next);
    await next.start();
  }

  context.subscriptions.push(
    output,
    commands.registerCommand(RESTART_COMMAND, restart),
    workspace.onDidGrantWorkspaceTrust(restart),
    workspace.onDidChangeConfiguration((change) => {
      if (change.affectsConfiguration(PATH_SETTING)) void restart();
    }),
  );
  void restart();
}

export function deactivate(): Promise<void> {
  return replaceServer(undefined);
}

async function replaceServer(next: Server | undefined): Promise<void> {
  stopped = Promise.all([stopped, server?.stop()]);
  server = next;
  await stopped;
}

function configuredProgram(): string {
  const setting = workspace.getConfiguration().get<unknown>(PATH_SETTING);
  return (typeof setting === "string" && setting.trim()) || "lingua-verify";
}
