// As much of the `vscode` module as the bundle needs to talk to a server.

import { createRequire } from "node:module";
import { join } from "node:path";
import { compileFunction } from "node:vm";

import { EXTENSION, read } from "./files";

type Listener = (event?: unknown) => unknown;

interface Extension {
  activate(context: { subscriptions: unknown[] }): void;
  deactivate(): Promise<void>;
}

interface Document {
  languageId: string;
  uri: { scheme: string; toString(): string };
  version: number;
  getText(): string;
}

const disposable = { dispose: (): void => undefined };

/** Gives `members` a function that does nothing in place of each one that it lacks. */
function lenient(members: object): object {
  return new Proxy(members, {
    get: (target, key): unknown => (key in target ? Reflect.get(target, key) : () => disposable),
  });
}

function event(listeners: Listener[]): (listener: Listener) => object {
  return (listener) => {
    listeners.push(listener);
    return { dispose: () => listeners.splice(listeners.indexOf(listener), 1) };
  };
}

function document(uri: string, languageId: string): Document {
  const scheme = uri.slice(0, uri.indexOf(":"));
  return { languageId, uri: { scheme, toString: () => uri }, version: 1, getText: () => "skip" };
}

/** Loads a new copy of the bundle, and activates it. */
export class FakeEditor {
  /** The error notifications so far. */
  readonly errors: string[] = [];
  readonly commands = new Map<string, () => Promise<void>>();
  readonly extension: Extension;
  private readonly settingListeners: Listener[] = [];
  private readonly trustListeners: Listener[] = [];

  constructor(
    private path: unknown,
    private trusted = true,
  ) {
    const bundle = join(EXTENSION, "dist/extension.js");
    const [vscode, requireReal] = [this.module(), createRequire(bundle)];
    const module = { exports: {} };
    const load = compileFunction(read(bundle), ["module", "exports", "require"]);
    Reflect.apply(load, undefined, [
      module,
      module.exports,
      (name: string): unknown => (name === "vscode" ? vscode : requireReal(name)),
    ]);
    this.extension = module.exports as Extension;
    this.extension.activate({ subscriptions: [] });
  }

  set(setting: string, value: unknown): void {
    if (setting === "lingua.path") this.path = value;
    const change = { affectsConfiguration: (name: string): boolean => name === setting };
    for (const listener of [...this.settingListeners]) listener(change);
  }

  trust(): void {
    this.trusted = true;
    for (const listener of this.trustListeners) listener();
  }

  private module(): object {
    const declarations = read(EXTENSION, "node_modules/@types/vscode/index.d.ts");
    const classes = declarations.match(/(?<=export (?:class|enum) )\w+/g) ?? [];
    const isTrusted = (): boolean => this.trusted;
    return {
      ...Object.fromEntries(classes.map((name) => [name, class extends Object {}])),
      version: "1.91.0",
      env: { appName: "test", language: "en" },
      CodeActionKind: lenient({}),
      EventEmitter: class {
        private readonly listeners: Listener[] = [];
        readonly event = event(this.listeners);
        readonly dispose = disposable.dispose;
        fire(value: unknown): void {
          for (const listener of [...this.listeners]) listener(value);
        }
      },
      commands: {
        registerCommand: (name: string, run: () => Promise<void>) => this.commands.set(name, run),
      },
      languages: lenient({
        match: (selector: { language: string; scheme: string }[], { languageId, uri }: Document) =>
          selector.filter((f) => f.language === languageId && f.scheme === uri.scheme).length,
      }),
      window: lenient({
        activeTextEditor: undefined,
        visibleTextEditors: [],
        tabGroups: lenient({ all: [] }),
        createOutputChannel: () => lenient({ logLevel: 3 }),
        showErrorMessage: (message: string) => {
          this.errors.push(message);
          return Promise.resolve(undefined);
        },
      }),
      workspace: lenient({
        get isTrusted(): boolean {
          return isTrusted();
        },
        workspaceFolders: undefined,
        notebookDocuments: [],
        textDocuments: [
          document("file:///a.mlng", "lingua"),
          document("git:/a.mlng", "lingua"),
          document("file:///a.txt", "plaintext"),
          document("untitled:Untitled-1", "lingua"),
        ],
        getConfiguration: () => ({
          get: (name: string, fallback: unknown) => (name === "lingua.path" ? this.path : fallback),
        }),
        onDidChangeConfiguration: event(this.settingListeners),
        onDidGrantWorkspaceTrust: event(this.trustListeners),
      }),
    };
  }
}
