//! Whole sessions with `polc lsp`, over its stdio.

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

use crate::support::{Dir, Run, column};

const URI: &str = "untitled:Policy.inf";
const TEXT: &str = "[Version]\r\nSignature = \"$Windows NT$\"\r\n[NameConstraintsExtension]\r\nInclude = Theirs\r\n[Theirs]\r\nDSN = %Domain%\r\n\
                    UPN = \"😀@x.com\" # note\r\n[EnhancedKeyUsageExtension]\r\nOID = 1.3.6.1.5.5.7.3.1\r\n[Strings]\r\nDomain = x.com\r\n[";

fn notification(method: &str, params: Value) -> Message {
    Notification::new(method.into(), params).into()
}

fn request(method: &str, params: Value) -> Message {
    Request::new(1.into(), method.into(), params).into()
}

/// Opens the text, sends `message`, and gives what the server says after its greeting.
fn session(message: Message) -> Vec<Value> {
    let document =
        json!({ "textDocument": { "uri": URI, "languageId": "ini", "version": 1, "text": TEXT } });
    let messages = [
        request("initialize", json!({ "capabilities": {} })),
        notification("initialized", json!({})),
        notification("textDocument/didOpen", document),
        message,
        request("shutdown", Value::Null),
        notification("exit", Value::Null),
    ];
    let mut input = Vec::new();
    messages.iter().for_each(|message| message.write(&mut input).unwrap());
    let output = Run::of(&mut Dir::new().command("polc lsp"), &input).ok().stdout;
    let mut output = output.as_bytes();
    std::iter::from_fn(|| Message::read(&mut output).unwrap())
        .skip(1)
        .map(|message| json!(message))
        .collect()
}

fn ask(feature: &str, line: u32, character: u32) -> Value {
    let position = json!({ "line": line, "character": character });
    let params = json!({
        "textDocument": { "uri": URI },
        "position": position,
        "range": { "start": position, "end": position },
        "context": { "diagnostics": [] },
    });
    session(request(&format!("textDocument/{feature}"), params))[1]["result"].take()
}

#[test]
fn diagnostics_follow_the_text_and_count_utf16_units() {
    let fixed = TEXT.replace("DSN", "DNS").replace('#', ";") + "Properties]";
    let change = json!({ "textDocument": { "uri": URI, "version": 2 }, "contentChanges": [{ "text": fixed }] });
    let replies = session(notification("textDocument/didChange", change));
    let before = &replies[0]["params"]["diagnostics"];
    assert_eq!(column::<String>(before, "code")[..2], ["unknown-key", "hash-comment"]);
    assert_eq!(before[1]["range"]["start"], json!({ "line": 6, "character": 17 }));
    assert!(
        column::<u8>(&replies[1]["params"]["diagnostics"], "severity")
            .iter()
            .all(|severity| *severity == 3)
    );
}

#[test]
fn a_guess_is_offered_as_a_quick_fix() {
    let edit = &ask("codeAction", 5, 1)[0]["edit"]["changes"][URI][0];
    assert_eq!(
        (&edit["newText"], &edit["range"]["end"]),
        (&json!("DNS"), &json!({ "line": 5, "character": 3 }))
    );
}

#[test]
fn completion_knows_where_it_is() {
    let offers = |line, character, label: &str| {
        column::<String>(&ask("completion", line, character), "label").contains(&label.into())
    };
    assert!(offers(11, 1, "PolicyMappingsExtension"));
    assert!(offers(5, 0, "DirectoryName") && !offers(5, 0, "Include"));
    assert!(offers(8, 6, "1.3.6.1.5.5.7.3.4"));
    assert!(offers(5, 7, "Domain") && offers(3, 10, "Theirs"));
}

#[test]
fn hover_explains_keys_tokens_and_oids() {
    let hover = |line, character| {
        ask("hover", line, character)["contents"]["value"].as_str().unwrap().to_owned()
    };
    assert!(hover(3, 2).contains("permitted names"));
    assert_eq!(
        (hover(5, 9).as_str(), hover(8, 10).as_str()),
        ("Domain = x.com", "Server Authentication")
    );
}

#[test]
fn definition_goes_to_a_section_or_a_token() {
    assert_eq!(ask("definition", 3, 12)["range"]["start"]["line"], 4);
    assert_eq!(ask("definition", 5, 9)["range"]["start"]["line"], 10);
    assert_eq!(ask("definition", 900, 900), Value::Null);
}

#[test]
fn a_bad_request_gets_an_error_and_the_server_goes_on() {
    assert_eq!(session(request("textDocument/hover", json!({})))[1]["error"]["code"], -32602);
    assert_eq!(session(request("textDocument/rename", json!({})))[1]["error"]["code"], -32601);
}
