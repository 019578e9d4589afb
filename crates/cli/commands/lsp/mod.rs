//! `polc lsp`: the Language Server Protocol over stdio.

mod buffer;
mod navigation;

use std::collections::HashMap;

use buffer::Buffer;
use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use lsp_types::{
    CodeActionParams, DidChangeTextDocumentParams, DidCloseTextDocumentParams,
    DidOpenTextDocumentParams, PublishDiagnosticsParams, TextDocumentPositionParams, Uri,
};
use serde_json::{Value, from_value, json};

use crate::args::PolicyArgs;
use crate::failure::{Answer, Failure, Result};

/// Run a language server on stdio, which gives your editor findings, fixes and completion
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  polc lsp\n  polc lsp --profile cabf-tls")]
pub struct Args {
    /// Accepted because some editors pass it; there is no other transport
    #[arg(long, hide = true)]
    stdio: bool,

    #[command(flatten)]
    policy: PolicyArgs,
}

struct Server<'a> {
    args: &'a PolicyArgs,
    /// By the text of the URI.
    buffers: HashMap<String, Buffer>,
}

pub fn run(args: &Args) -> Result {
    let (connection, threads) = Connection::stdio();
    let capabilities = json!({
        "textDocumentSync": { "openClose": true, "change": 1 },
        "codeActionProvider": true,
        "completionProvider": { "triggerCharacters": ["[", "%", "="] },
        "hoverProvider": true,
        "definitionProvider": true,
    });
    connection.initialize(capabilities).map_err(Failure::new)?;
    let mut server = Server { args: &args.policy, buffers: HashMap::new() };
    let mut was_shut_down = false;
    for message in &connection.receiver {
        let reply = match message {
            Message::Request(request) if request.method == "shutdown" => {
                was_shut_down = true;
                Some(Response::new_ok(request.id, ()).into())
            }
            Message::Request(request) => Some(server.answer(request).into()),
            Message::Notification(notification) if notification.method == "exit" => break,
            Message::Notification(notification) => server.notice(notification).map(Message::from),
            Message::Response(_) => None,
        };
        if reply.is_some_and(|reply| connection.sender.send(reply).is_err()) {
            break;
        }
    }
    drop(connection);
    threads.join().map_err(Failure::new)?;
    // The protocol asks for 1 if the editor leaves without a shutdown request.
    Ok(Answer::yes_if(was_shut_down))
}

impl Server<'_> {
    /// Keeps the buffers current, and gives the diagnostics to publish.
    fn notice(&mut self, Notification { method, params }: Notification) -> Option<Notification> {
        let (uri, text) = match method.as_str() {
            "textDocument/didOpen" => {
                let document = from_value::<DidOpenTextDocumentParams>(params).ok()?.text_document;
                (document.uri, Some(document.text))
            }
            "textDocument/didChange" => {
                let mut params = from_value::<DidChangeTextDocumentParams>(params).ok()?;
                (params.text_document.uri, Some(params.content_changes.pop()?.text))
            }
            "textDocument/didClose" => {
                (from_value::<DidCloseTextDocumentParams>(params).ok()?.text_document.uri, None)
            }
            _ => return None,
        };
        self.buffers.remove(uri.as_str());
        let buffer = text.map(|text| Buffer::new(uri.clone(), text, self.args));
        let diagnostics = buffer.as_ref().map(Buffer::diagnostics).unwrap_or_default();
        self.buffers.extend(buffer.map(|buffer| (uri.as_str().to_owned(), buffer)));
        Some(Notification::new(
            "textDocument/publishDiagnostics".into(),
            PublishDiagnosticsParams::new(uri, diagnostics, None),
        ))
    }

    fn answer(&self, Request { id, method, params }: Request) -> Response {
        let buffer = |uri: &Uri| self.buffers.get(uri.as_str());
        let at_cursor = |params, feature: fn(&Buffer, usize) -> Value| {
            from_value::<TextDocumentPositionParams>(params).map(|params| {
                buffer(&params.text_document.uri)
                    .map_or(Value::Null, |buffer| feature(buffer, buffer.offset(params.position)))
            })
        };
        let result = match method.as_str() {
            "textDocument/completion" => at_cursor(params, navigation::completion),
            "textDocument/hover" => {
                at_cursor(params, |buffer, offset| json!(navigation::hover(buffer, offset)))
            }
            "textDocument/definition" => {
                at_cursor(params, |buffer, offset| json!(navigation::definition(buffer, offset)))
            }
            "textDocument/codeAction" => from_value::<CodeActionParams>(params).map(|params| {
                json!(
                    buffer(&params.text_document.uri)
                        .map(|buffer| buffer.quick_fixes(params.range))
                )
            }),
            _ => {
                return Response::new_err(
                    id,
                    ErrorCode::MethodNotFound as i32,
                    format!("{method} is not supported"),
                );
            }
        };
        match result {
            Ok(value) => Response::new_ok(id, value),
            Err(error) => Response::new_err(id, ErrorCode::InvalidParams as i32, error.to_string()),
        }
    }
}
