//! An editor that speaks the protocol to the real binary.

use std::collections::BTreeMap;
use std::io::BufReader;
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Duration;

use lsp_server::{Message, Notification, Request};
use serde_json::{Value as Json, json};

use crate::common::{BINARY, Project, command};

/// Only a server that hangs takes this long.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Editor {
    pub project: Project,
    pub server: Child,
    inbox: Receiver<Message>,
    /// Everything that was published, in order.
    pub published: Vec<Json>,
    pub texts: BTreeMap<String, String>,
    /// The number of the last request or version.
    pub clock: i32,
}

impl Editor {
    pub fn start(files: &[(&str, &str)]) -> Editor {
        let project = Project::of(files);
        let mut server = command(BINARY, project.0.path())
            .args(["lsp", "--no-cache", "--timeout", "600"])
            .stderr(Stdio::inherit())
            .spawn()
            .unwrap();
        let (mut output, (sender, inbox)) =
            (BufReader::new(server.stdout.take().unwrap()), mpsc::channel());
        thread::spawn(move || {
            std::iter::from_fn(|| Message::read(&mut output).unwrap())
                .try_for_each(|each| sender.send(each).ok())
        });
        let mut editor =
            Editor { project, server, inbox, published: vec![], texts: BTreeMap::new(), clock: 0 };
        editor.request("initialize", json!({ "capabilities": {} })).unwrap();
        editor.notify("initialized", json!({}));
        editor
    }

    /// With `a.mlng` open and verified. It exists only in the editor.
    pub fn with(text: &str) -> Editor {
        let mut editor = Editor::start(&[]);
        editor.set("a.mlng", text);
        editor.statuses("a.mlng");
        editor
    }

    pub fn uri(&self, name: &str) -> String {
        format!(
            "file://{}/{}",
            self.project.0.path().canonicalize().unwrap().display(),
            name.replace(' ', "%20").replace('é', "%C3%A9")
        )
    }

    pub fn notify(&mut self, method: &str, parameters: Json) {
        Message::from(Notification::new(method.into(), parameters))
            .write(self.server.stdin.as_mut().unwrap())
            .unwrap();
    }

    pub fn request(&mut self, method: &str, parameters: Json) -> Result<Json, i32> {
        self.clock += 1;
        Message::from(Request::new(self.clock.into(), method.into(), parameters))
            .write(self.server.stdin.as_mut().unwrap())
            .unwrap();
        loop {
            match self.inbox.recv_timeout(PATIENCE).unwrap() {
                Message::Response(response) => {
                    return response.response_result.map_err(|error| error.code);
                }
                Message::Notification(notification) => self.published.push(notification.params),
                Message::Request(request) => panic!("this editor did not offer {}", request.method),
            }
        }
    }

    /// Opens or changes a document, and yields its version.
    pub fn set(&mut self, name: &str, text: &str) -> i32 {
        self.clock += 1;
        let (uri, version) = (self.uri(name), self.clock);
        match self.texts.insert(name.into(), text.into()) {
            None => self.notify("textDocument/didOpen", json!({ "textDocument": { "uri": uri, "version": version, "text": text } })),
            Some(_) => self.notify("textDocument/didChange", json!({ "textDocument": { "uri": uri, "version": version }, "contentChanges": [{ "text": text }] })),
        }
        version
    }

    /// The place where some text first stands in a document.
    pub fn place(&self, name: &str, wanted: &str) -> Json {
        let text = &self.texts[name];
        let before = &text[..text.find(wanted).unwrap()];
        json!({ "line": before.matches('\n').count(), "character": before.rsplit('\n').next().unwrap().encode_utf16().count() })
    }

    pub fn ask(&mut self, method: &str, name: &str, at: &str) -> Json {
        let position = self.place(name, at);
        let parameters = json!({ "textDocument": { "uri": self.uri(name) }, "position": position, "range": { "start": position, "end": position } });
        self.request(&format!("textDocument/{method}"), parameters).unwrap()
    }

    pub fn lenses(&mut self, name: &str) -> Vec<String> {
        texts(&self.ask("codeLens", name, ""), "/command/title")
    }

    /// Waits for something that the server does in its own time.
    pub fn until<T>(&mut self, mut look: impl FnMut(&mut Editor) -> Option<T>) -> T {
        const PAUSE: Duration = Duration::from_millis(20);
        let mut looks = (0..PATIENCE.as_millis() / PAUSE.as_millis()).map(|_| {
            thread::sleep(PAUSE);
            look(self)
        });
        looks.find_map(|found| found).expect("the server gets there")
    }

    /// The units' statuses, once they are known.
    pub fn statuses(&mut self, name: &str) -> Vec<String> {
        self.until(|editor| {
            Some(editor.lenses(name))
                .filter(|all| all.iter().all(|each| !each.contains("verifying")))
        })
    }

    pub fn diagnostics(&self, name: &str) -> &Json {
        &self.published.iter().rfind(|each| each["uri"] == self.uri(name)).unwrap()["diagnostics"]
    }

    pub fn apply(&mut self, name: &str, edit: &Json) {
        let mut text = self.texts[name].clone();
        let offset = |place: &Json| {
            let start: usize = text
                .split_inclusive('\n')
                .take(place["line"].as_u64().unwrap() as usize)
                .map(str::len)
                .sum();
            let units: Vec<u16> = text[start..]
                .encode_utf16()
                .take(place["character"].as_u64().unwrap() as usize)
                .collect();
            start + String::from_utf16(&units).unwrap().len()
        };
        let range = offset(&edit["range"]["start"])..offset(&edit["range"]["end"]);
        text.replace_range(range, edit["newText"].as_str().unwrap());
        self.set(name, &text);
    }

    /// Applies the code action whose title holds this text.
    pub fn act(&mut self, at: &str, title: &str) {
        let actions = self.ask("codeAction", "a.mlng", at);
        let position = texts(&actions, "/title").iter().position(|each| each.contains(title));
        let action = &actions[position.unwrap_or_else(|| panic!("no `{title}` in {actions:#}"))];
        self.apply("a.mlng", &action["edit"]["changes"][self.uri("a.mlng")][0]);
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}

/// One text from each element of an array.
pub fn texts(array: &Json, pointer: &str) -> Vec<String> {
    array
        .as_array()
        .unwrap()
        .iter()
        .map(|each| each.pointer(pointer).unwrap().as_str().unwrap().to_owned())
        .collect()
}
