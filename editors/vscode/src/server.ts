import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { type LogOutputChannel, workspace } from "vscode";
import { CloseAction, ErrorAction, LanguageClient } from "vscode-languageclient/node";

/** How much of the end of the program's standard error a message quotes. */
const QUOTED_CHARACTERS = 300;

/** Only logs its errors. The library would raise several notifications for one dead server. */
class QuietClient extends LanguageClient {
  override error(message: string, data?: unknown): void {
    super.error(message, data, false);
  }
}

/** One run of `lingua-verify lsp`. It reports at most one failure, and none once it is stopped. */
export class Server {
  private child: ChildProcess | undefined;
  private client: LanguageClient | undefined;
  private started = false;
  private ended = false;

  constructor(
    private readonly program: string,
    private readonly output: LogOutputChannel,
    private readonly report: (message: string) => void,
  ) {}

  /** Never rejects: a failure goes to `report`. */
  async start(): Promise<void> {
    if (this.ended) return;
    try {
      const child = this.spawn();
      await once(child, "spawn");
      await this.connect(child);
    } catch (error) {
      if (this.child?.pid === undefined) {
        const { code, message } = error as NodeJS.ErrnoException;
        const reasons: Record<string, string> = {
          ENOENT: "it was not found",
          EACCES: "it is not an executable file",
        };
        this.fail(reasons[code ?? ""] ?? message);
      }
      // Any other failure is reported when the process closes, with its last words.
    }
  }

  /** Never rejects, and does not wait for a program that has not answered yet. */
  async stop(): Promise<void> {
    this.ended = true;
    if (this.client?.isRunning()) {
      // The library logs a shutdown that fails or takes more than two seconds.
      await this.client.stop().catch(() => undefined);
    }
    this.kill();
  }

  private spawn(): ChildProcess {
    const command = this.program.replace(/^~(?=[/\\])/, homedir);
    const folder = workspace.workspaceFolders?.[0]?.uri.fsPath;
    const cwd = folder !== undefined && existsSync(folder) ? folder : undefined;
    const child = spawn(command, ["lsp"], { cwd, windowsHide: true });
    this.child = child;

    let lastWords = "";
    child.stderr.setEncoding("utf8").on("data", (text: string) => {
      lastWords = (lastWords + text).slice(-QUOTED_CHARACTERS);
    });
    child.on("close", (code, signal) => {
      const ending = signal === null ? `it exited with code ${String(code)}` : `it got ${signal}`;
      const quote = lastWords.replace(/\s+/g, " ").trim();
      this.fail(quote === "" ? ending : `${ending} (${quote})`);
    });
    return child;
  }

  private async connect(child: ChildProcess): Promise<void> {
    if (this.ended) return;
    this.client = new QuietClient("lingua", "Lingua", () => Promise.resolve(child), {
      documentSelector: [
        { language: "lingua", scheme: "file" },
        { language: "lingua", scheme: "untitled" },
      ],
      outputChannel: this.output,
      initializationFailedHandler: (error: Error) => {
        this.output.error(error.message);
        // A program that is exiting by itself has the better explanation, so it gets a moment.
        setTimeout(() => {
          this.fail(error.message);
          this.kill();
        }, 500).unref();
        return false;
      },
      errorHandler: {
        error: () => ({ action: ErrorAction.Continue, handled: true }),
        // A file that brought the server down would do so again, so restarting is left to the user.
        closed: () => ({ action: CloseAction.DoNotRestart, handled: true }),
      },
    });
    await this.client.start();
    this.started = true;
  }

  /** Leaves the process a second to exit by itself. */
  private kill(): void {
    const child = this.child;
    if (child?.pid === undefined) return;
    if (!this.started) child.kill();
    setTimeout(() => child.kill("SIGKILL"), 1000).unref();
  }

  private fail(reason: string): void {
    if (this.ended) return;
    this.ended = true;
    this.report(
      this.started
        ? `The Lingua language server stopped: ${reason}.`
        : `Could not start "${this.program} lsp": ${reason}. ` +
            `Install a current lingua-verify, or set "lingua.path" to where it is.`,
    );
  }
}
