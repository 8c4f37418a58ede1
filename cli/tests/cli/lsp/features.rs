//! Navigation, completion and the actions, in each language.

use super::client::{Editor, texts};
use super::{NET, REPAIR, RULES, STARVING};
use serde_json::{Value, json};

const ALARMS: &str = "\
initial job(1), audit
transition audit {
  consume job(i)
  produce done(i)
  alarm S: audited
}
observe night { S: audited }
";

const LIBRARY: &str = "\
module Shapes;
export *;
interface Sized { Int size(Int scale, Bool rounded); }
interface Shape extends Sized { Unit draw(); }
interface Other { Unit unrelated(); }
class Square implements Shape {
  Int size(Int scale, Bool rounded) { return scale; }
  Unit draw() { }
}
";

const USER: &str = "\
module Main;
import * from Shapes;
{
  Shape shape = new Square();
  Int total = await shape!size(2, True);
  Int count = total + length(list[1]);
}
";

fn editor() -> Editor {
    let files =
        [("a.owfn", NET), ("a.abs", STARVING), ("a.coord", RULES), ("a.dnet", ALARMS), ("user.abs", USER)];
    let mut editor =
        Editor::start(&[&files[..], &[("repair.aut", REPAIR), ("shapes.abs", LIBRARY)]].concat());
    for (name, text) in files {
        editor.open(name, text);
    }
    editor
}

fn rename(editor: &mut Editor, name: &str, marked: &str, new_name: &str) -> Value {
    let mut params = editor.place(name, marked);
    params["newName"] = json!(new_name);
    let id = editor.ask("textDocument/rename", params);
    editor.response(id)
}

#[test]
fn a_use_leads_to_its_declaration_and_back() {
    let mut editor = editor();
    for (name, used, declared, n_mentions) in [
        ("a.owfn", "PRODUCE pa|id", "idle, |paid", 4),
        ("a.abs", "server!wo|rk", "Unit |work", 2),
        ("a.coord", "(ap|p_failure?", "manager |app", 3),
        ("a.dnet", "done(|i)", "job(|i)", 2),
    ] {
        assert_eq!(
            editor.at("definition", name, used)["range"]["start"],
            editor.position(name, declared),
            "{name}"
        );
        assert_eq!(editor.at("references", name, declared).as_array().unwrap().len(), n_mentions, "{name}");
        assert_eq!(
            editor.at("documentHighlight", name, used).as_array().unwrap().len(),
            n_mentions,
            "{name}"
        );
    }
    assert_eq!(editor.at("definition", "user.abs", "new Squ|are")["uri"], editor.uri("shapes.abs"));
}

#[test]
fn hovers_show_types_bounds_waits_and_explanations() {
    let mut editor = editor();
    for (name, place, shown) in [
        ("user.abs", "shape!si|ze", "Int size(Int scale, Bool rounded)"),
        ("a.owfn", "paid, but|ton", "button = cup"),
        ("a.abs", "[Co|st", "5 intervals"),
        ("a.abs", "[Co|st", "**starvation**: "),
        ("a.dnet", "observe ni|ght", "1 explanation"),
    ] {
        let hover = editor.at("hover", name, place)["contents"]["value"].as_str().unwrap().replace('\\', "");
        assert!(hover.contains(shown), "{hover}");
    }
}

#[test]
fn completion_offers_what_is_in_scope() {
    let mut editor = editor();
    let mut offers = |name, place| texts(&editor.at("completion", name, place)["items"], "/label");
    assert_eq!(offers("user.abs", "shape!|size"), ["size", "draw"]);
    assert_eq!(offers("user.abs", "= tot|al +")[0], "total");
    assert!(!offers("user.abs", "new |Square").contains(&"count".to_owned()));
    assert_eq!(offers("a.owfn", "PRODUCE pai|d")[0], "paid");
    assert_eq!(offers("a.owfn", "  CONSU|ME"), ["CONSUME"]);
    assert_eq!(offers("a.coord", "(app_f|ailure")[0], "app_failure?");
    assert_eq!(offers("a.dnet", "  cons|ume")[0], "consume");
    editor.replace("a.dnet", "initial", "// the jo\ninitial");
    assert_eq!(editor.at("completion", "a.dnet", "the jo|")["items"], json!([]));
}

#[test]
fn completion_and_signatures_work_on_a_half_typed_line() {
    let mut editor = editor();
    editor.replace("user.abs", "  Int count", "  shape!\n  Int count");
    assert_eq!(
        texts(&editor.at("completion", "user.abs", "  shape!|\n")["items"], "/label"),
        ["size", "draw"]
    );
    editor.replace("user.abs", "  shape!\n", "  shape!size(max(1, 2), \n");
    let help = editor.at("signatureHelp", "user.abs", "2), |\n");
    assert_eq!(help["signatures"][0]["label"], "Int size(Int scale, Bool rounded)");
    assert_eq!(
        (&help["activeParameter"], &help["signatures"][0]["parameters"][1]["label"]),
        (&json!(1), &json!([20, 32]))
    );
}

#[test]
fn rename_reaches_every_mention_in_every_language() {
    let mut editor = editor();
    for (name, text, place, old, new) in [
        ("a.owfn", NET, "PRODUCE pa|id", "paid", "settled"),
        ("a.abs", STARVING, "new Ser|ver", "Server", "Host"),
        ("a.coord", RULES, "manager ap|p", "app", "shop"),
        ("a.dnet", ALARMS, "consume jo|b", "job", "task"),
    ] {
        let edit = rename(&mut editor, name, place, new)["result"].take();
        assert_eq!(editor.apply(name, &edit), text.replace(old, new));
    }
}

#[test]
fn rename_reaches_implementations_and_importers_that_are_not_open() {
    let mut editor = Editor::start(&[("shapes.abs", LIBRARY), ("user.abs", USER)]);
    editor.open("shapes.abs", LIBRARY);
    let edit = rename(&mut editor, "shapes.abs", "{ Int si|ze", "area")["result"].take();
    assert_eq!(editor.apply("shapes.abs", &edit), LIBRARY.replace("size", "area"));
    editor.open("user.abs", USER);
    assert_eq!(editor.apply("user.abs", &edit), USER.replace("size", "area"));
}

#[test]
fn a_rename_that_would_do_harm_is_refused() {
    let mut editor = editor();
    for (name, place, new) in [
        ("a.owfn", "PRODUCE pa|id", "done"),
        ("a.owfn", "PRODUCE pa|id", "a, b"),
        ("user.abs", "Int to|tal", "while"),
        ("user.abs", "len|gth", "size"),
    ] {
        let response = rename(&mut editor, name, place, new);
        assert!(
            response["error"]["message"].as_str().is_some_and(|message| message.starts_with("cannot rename")),
            "{response}"
        );
    }
}

#[test]
fn the_structure_of_a_file_is_listed_folded_and_coloured() {
    let capabilities =
        json!({ "textDocument": { "documentSymbol": { "hierarchicalDocumentSymbolSupport": true } } });
    let mut editor = Editor::with(&[("shapes.abs", LIBRARY)], capabilities, json!({}));
    editor.open("a.abs", STARVING);
    editor.open("a.owfn", NET);
    assert_eq!(editor.about("documentSymbol", "a.abs")[0]["children"][0]["name"], "work");
    assert_eq!(editor.about("foldingRange", "a.owfn"), json!([{ "startLine": 3, "endLine": 5 }]));
    // `Server`, a class that is declared here, and then `Unit` on the next line.
    assert_eq!(
        editor.about("semanticTokens/full", "a.abs")["data"].as_array().unwrap()[..7],
        [0, 6, 6, 1, 1, 1, 2]
    );
    let found = editor.request("workspace/symbol", json!({ "query": "sqre" }));
    assert_eq!(
        (texts(&found, "/name"), texts(&found, "/location/uri")),
        (vec!["Square".to_owned()], vec![editor.uri("shapes.abs")])
    );
}

#[test]
fn a_witness_is_a_list_of_places_and_a_quick_fix_removes_its_finding() {
    let mut editor = Editor::start(&[("repair.aut", REPAIR)]);
    editor.open("a.coord", &RULES.replace(" + repair_repair? -> app_repair!", ""));
    editor.open("repair.aut", REPAIR);
    let findings = [editor.diagnostics("a.coord"), editor.diagnostics("repair.aut")].concat();
    let finding = findings.iter().find(|finding| finding["code"] == "no-matching-rule").unwrap();
    let mut steps = finding["relatedInformation"].as_array().unwrap().iter();
    let first = steps.find(|step| step["message"].as_str().unwrap().starts_with("step 1 of")).unwrap();
    assert!(first["location"]["uri"].as_str().unwrap().ends_with("a.coord"));
    let actions = editor.about("codeAction", "a.coord");
    editor.apply("a.coord", &actions[0]["edit"]);
    assert!(!editor.codes("a.coord").contains(&"no-matching-rule".to_owned()));
}

#[test]
fn the_balance_lens_adds_a_balancer() {
    let mut editor = editor();
    let lenses = editor.about("codeLens", "a.abs");
    assert_eq!(texts(&lenses, "/command/title"), ["Balance"]);
    let id = editor.ask("workspace/executeCommand", lenses[0]["command"].clone());
    let edit = editor.answer("workspace/applyEdit", json!({ "applied": true }))["edit"].take();
    assert!(editor.apply("a.abs", &edit).contains("class Balancer"));
    assert_eq!(editor.response(id)["error"], Value::Null);
}

#[test]
fn a_controller_is_generated_beside_its_model_and_replaces_nothing() {
    let mut editor = editor();
    let command = editor.about("codeLens", "a.coord")[0]["command"].take();
    editor.ask("workspace/executeCommand", command.clone());
    editor.answer("window/showMessageRequest", json!({ "title": "TypeScript" }));
    let changes =
        editor.answer("workspace/applyEdit", json!({ "applied": true }))["edit"]["documentChanges"].take();
    assert!(changes[1]["edits"][0]["newText"].as_str().unwrap().contains("app_failure"));

    editor.project.write(changes[0]["uri"].as_str().unwrap().rsplit('/').next().unwrap(), "mine");
    let id = editor.ask("workspace/executeCommand", command);
    editor.answer("window/showMessageRequest", json!({ "title": "TypeScript" }));
    assert!(editor.response(id)["error"]["message"].as_str().unwrap().contains("exists"));
}
