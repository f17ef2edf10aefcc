//! The messages that the server takes and sends.

use std::panic::{AssertUnwindSafe, catch_unwind};

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde::de::DeserializeOwned;
use serde_json::{Value as Json, json};

use super::analysis::Analysis;
use super::{Document, Server};
use crate::commands::Exit;
use crate::output::Stream;

type Refusal = (ErrorCode, String);

/// The editor at the other end.
#[derive(Default)]
pub struct Client {
    /// Nothing until it has introduced itself.
    capabilities: Option<Json>,
    has_shut_down: bool,
    requests_sent: i32,
}

fn send(message: impl Into<Message>) {
    let mut bytes = vec![];
    message.into().write(&mut bytes).expect("a vector accepts every write");
    Stream::Output.write_bytes(&bytes);
}

impl Client {
    fn can(&self, pointer: &str) -> bool {
        self.capabilities.as_ref().and_then(|all| all.pointer(pointer)) == Some(&Json::Bool(true))
    }

    pub fn exit(&self) -> Exit {
        if self.has_shut_down { Exit::Success } else { Exit::Failure }
    }

    /// The units' statuses change with the diagnostics, so the editor is told to ask for them again.
    pub fn publish(&mut self, uri: &str, version: &Json, diagnostics: &[Json]) {
        let mut parameters = json!({ "uri": uri, "diagnostics": diagnostics });
        if !version.is_null() {
            parameters["version"] = version.clone();
        }
        send(Notification::new("textDocument/publishDiagnostics".into(), parameters));
        if self.can("/workspace/codeLens/refreshSupport") {
            self.requests_sent = self.requests_sent.wrapping_add(1);
            send(Request::new(
                self.requests_sent.into(),
                "workspace/codeLens/refresh".into(),
                Json::Null,
            ));
        }
    }

    pub fn conclude(&mut self, document: &mut Document, analysis: Analysis) {
        self.publish(&document.view.uri, &document.version, &analysis.diagnostics);
        document.analysis = Some(analysis);
    }
}

fn field<T: DeserializeOwned>(parameters: &Json, name: &str) -> Result<T, Refusal> {
    serde_json::from_value(parameters[name].clone())
        .map_err(|error| (ErrorCode::InvalidParams, format!("`{name}`: {error}")))
}

fn introduction() -> Json {
    const WHOLE_TEXT: u8 = 1;
    json!({
        "serverInfo": { "name": "lingua-verify", "version": env!("CARGO_PKG_VERSION") },
        "capabilities": {
            "textDocumentSync": { "openClose": true, "change": WHOLE_TEXT },
            "hoverProvider": true,
            "definitionProvider": true,
            "documentSymbolProvider": true,
            "completionProvider": { "triggerCharacters": ["."] },
            "documentFormattingProvider": true,
            "codeActionProvider": true,
            "codeLensProvider": { "resolveProvider": false },
        },
    })
}

impl Server<'_> {
    pub fn receive(&mut self, message: Message) {
        match message {
            Message::Request(Request { id, method, params }) => {
                let answer = catch_unwind(AssertUnwindSafe(|| self.answer(&method, &params)));
                send(
                    match answer.unwrap_or(Err((ErrorCode::InternalError, "internal error".into())))
                    {
                        Ok(result) => Response::new_ok(id, result),
                        Err((code, message)) => Response::new_err(id, code as i32, message),
                    },
                );
            }
            Message::Notification(Notification { method, params })
                if self.client.capabilities.is_some() =>
            {
                self.note(&method, &params)
            }
            _ => {}
        }
    }

    fn note(&mut self, method: &str, parameters: &Json) {
        let document = &parameters["textDocument"];
        let Some(uri) = document["uri"].as_str() else { return };
        let latest = parameters["contentChanges"].as_array().and_then(|changes| changes.last());
        match (method, latest.unwrap_or(document)["text"].as_str()) {
            ("textDocument/didOpen" | "textDocument/didChange", Some(text)) => {
                self.set_text(uri, document["version"].clone(), text)
            }
            ("textDocument/didClose", _) => self.close(uri),
            _ => {}
        }
    }

    fn answer(&mut self, method: &str, parameters: &Json) -> Result<Json, Refusal> {
        match (method, &self.client.capabilities) {
            _ if self.client.has_shut_down => {
                return Err((ErrorCode::InvalidRequest, "the server has shut down".into()));
            }
            ("initialize", _) => {
                self.client.capabilities = Some(parameters["capabilities"].clone());
                return Ok(introduction());
            }
            (_, None) => {
                return Err((ErrorCode::ServerNotInitialized, "`initialize` comes first".into()));
            }
            ("shutdown", _) => {
                self.client.has_shut_down = true;
                self.versions.clear();
                self.documents.clear();
                return Ok(Json::Null);
            }
            _ => self.refresh(),
        }
        let document = || {
            let uri: String = field(&parameters["textDocument"], "uri")?;
            self.documents
                .get(&uri)
                .ok_or((ErrorCode::InvalidParams, format!("`{uri}` is not open")))
        };
        Ok(match method {
            "textDocument/hover" => document()?.hover(field(parameters, "position")?),
            "textDocument/definition" => document()?.definition(field(parameters, "position")?),
            "textDocument/completion" => document()?.completion(field(parameters, "position")?),
            "textDocument/documentSymbol" => document()?.symbols(),
            "textDocument/formatting" => document()?.formatting(),
            "textDocument/codeLens" => document()?.lenses(),
            "textDocument/codeAction" => document()?.actions(
                field(parameters, "range")?,
                self.client.can("/workspace/workspaceEdit/documentChanges"),
            ),
            _ => return Err((ErrorCode::MethodNotFound, format!("`{method}` is not supported"))),
        })
    }
}
