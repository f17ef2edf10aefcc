//! The language server.
//!
//! It checks a text at once, and has a [`Job`] verify it. A change drops the analysis with the
//! job, so that whatever a document holds is about its present text.

mod analysis;
mod holes;
mod job;
mod positions;
mod protocol;
mod queries;
mod view;

use std::collections::BTreeMap;
use std::io;
use std::sync::mpsc::{self, Sender};
use std::thread;
use std::time::{Duration, Instant};

use lingua_verifier::language::syntax::Outline;
use lsp_server::Message;
use serde_json::{Value as Json, json};

use crate::cli::LspArguments;
use crate::commands::Exit;

use analysis::Analysis;
use job::{Job, Order};
use positions::Range;
use protocol::Client;
use view::{Texts, View, path_of};

/// How long the typing must pause before a text is verified.
const PAUSE: Duration = Duration::from_millis(60);
/// How often imports that are not open are looked at on disk.
const POLL: Duration = Duration::from_millis(300);
/// Each job uses all the cores. With two, one slow document does not hold up the others.
const MAX_JOBS: usize = 2;

enum Event {
    Message(Message),
    /// A job's number, and its next analysis or its end.
    Answer(u64, Option<Analysis>),
    End,
}

struct Document {
    version: Json,
    view: View,
    /// The last outline, while the text does not parse.
    earlier_outline: Option<Outline>,
    changed: Instant,
    job: Option<(u64, Job)>,
    analysis: Option<Analysis>,
}

impl Document {
    fn is_waiting(&self) -> bool {
        self.job.is_none() && self.analysis.is_none() && self.view.file.checked.program.is_some()
    }
}

struct Server<'s> {
    arguments: &'s LspArguments,
    client: Client,
    texts: Texts,
    /// The version of each open document, by its URI.
    versions: BTreeMap<String, Json>,
    documents: BTreeMap<String, Document>,
    events: Sender<Event>,
    jobs_started: u64,
}

pub fn serve(arguments: &LspArguments) -> Exit {
    if arguments.job {
        return job::work();
    }
    let (events, inbox) = mpsc::channel();
    let sender = events.clone();
    thread::spawn(move || {
        let mut input = io::stdin().lock();
        let read = || {
            Message::read(&mut input)
                .inspect_err(|error| {
                    crate::output::complain(&format!("cannot read the editor's message: {error}"))
                })
                .ok()?
        };
        let _ = std::iter::from_fn(read)
            .map(Event::Message)
            .chain([Event::End])
            .try_for_each(|event| sender.send(event).ok());
    });
    let mut server = Server {
        arguments,
        client: Client::default(),
        texts: Texts::new(),
        versions: BTreeMap::new(),
        documents: BTreeMap::new(),
        events,
        jobs_started: 0,
    };
    loop {
        let patience =
            if server.documents.values().any(Document::is_waiting) { PAUSE / 3 } else { POLL };
        // Changes that have piled up are checked as one.
        for event in inbox.recv_timeout(patience).into_iter().chain(inbox.try_iter()) {
            match event {
                Event::Message(Message::Notification(own)) if own.method == "exit" => {
                    return server.client.exit();
                }
                Event::End => return server.client.exit(),
                Event::Message(message) => server.receive(message),
                Event::Answer(number, analysis) => server.take_answer(number, analysis),
            }
        }
        server.refresh();
        server.start_jobs();
    }
}

impl Server<'_> {
    fn set_text(&mut self, uri: &str, version: Json, text: &str) {
        self.texts.insert(path_of(uri), text.to_owned());
        self.versions.insert(uri.to_owned(), version);
    }

    fn close(&mut self, uri: &str) {
        self.texts.remove(&path_of(uri));
        self.versions.remove(uri);
        self.documents.remove(uri);
        self.client.publish(uri, &Json::Null, &[]);
    }

    /// Checks each document whose text or imports have changed, and withdraws its verdicts.
    fn refresh(&mut self) {
        for (uri, version) in &self.versions {
            let known = self.documents.get_mut(uri);
            if let Some(document) = known.filter(|document| document.view.is_current(&self.texts)) {
                document.version.clone_from(version);
                continue;
            }
            let earlier_outline =
                self.documents.remove(uri).and_then(|old| old.view.outline.or(old.earlier_outline));
            let view = View::new(uri, &self.texts);
            self.client.publish(uri, version, &view.diagnostics());
            let document = Document {
                version: version.clone(),
                view,
                earlier_outline,
                changed: Instant::now(),
                job: None,
                analysis: None,
            };
            self.documents.insert(uri.clone(), document);
        }
    }

    fn start_jobs(&mut self) {
        let running = self.documents.values().filter(|document| document.job.is_some()).count();
        let mut ready: Vec<&mut Document> = self
            .documents
            .values_mut()
            .filter(|each| each.is_waiting() && each.changed.elapsed() >= PAUSE)
            .collect();
        ready.sort_by_key(|document| document.changed.elapsed());
        for document in ready.into_iter().take(MAX_JOBS.saturating_sub(running)) {
            self.jobs_started += 1;
            let (number, events) = (self.jobs_started, self.events.clone());
            let order = Order {
                uri: document.view.uri.clone(),
                texts: self.texts.clone(),
                timeout: self.arguments.timeout,
                uses_cache: !self.arguments.no_cache,
            };
            match Job::start(&order, move |analysis| {
                drop(events.send(Event::Answer(number, analysis)))
            }) {
                Ok(job) => document.job = Some((number, job)),
                Err(error) => self.client.conclude(document, failure(&error.to_string())),
            }
        }
    }

    fn take_answer(&mut self, number: u64, analysis: Option<Analysis>) {
        self.refresh();
        let is_its =
            |document: &&mut Document| document.job.as_ref().is_some_and(|(own, _)| *own == number);
        let Some(document) = self.documents.values_mut().find(is_its) else { return };
        if analysis.is_none() {
            document.job = None;
        }
        match (analysis, &mut document.analysis) {
            (Some(better), Some(known)) => *known = better,
            (None, Some(_)) => {}
            (first, None) => self.client.conclude(
                document,
                first.unwrap_or_else(|| failure("the verifier stopped without an answer")),
            ),
        }
    }
}

/// No diagnostics would look like a proof.
fn failure(cause: &str) -> Analysis {
    let message = format!("this file is not verified: {cause}");
    let diagnostic = json!({ "range": Range::default(), "severity": 1, "source": "lingua-verify", "message": message });
    Analysis { diagnostics: vec![diagnostic], ..Analysis::default() }
}
