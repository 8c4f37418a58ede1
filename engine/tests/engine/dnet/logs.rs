//! Logs as people save them, from files and from streams.

use super::{LINK, column, json};
use crate::fixture::Fixture;
use serde_json::{Value, json};
use servlens_engine::dnet::{Columns, DiagnoseOptions, Diagnosed, Supervised, diagnose};
use servlens_engine::{Failure, Outcome};

fn from_file(model: &str, log: &str, columns: Columns) -> Outcome<Diagnosed> {
    let fixture = Fixture::of(&[("model.dnet", model), ("stdin", log)]);
    diagnose(
        fixture.request(),
        &fixture.path,
        &DiagnoseOptions { log: Some("stdin".into()), columns, ..Default::default() },
    )
}

fn read(log: &str) -> Value {
    json(from_file(LINK, log, Columns::default()))
}

/// The updates and the last report, when the bytes come in pieces of this size.
fn from_stream(bytes: &[u8], size: usize) -> (Value, Value) {
    let (fixture, options) = (Fixture::of(&[("model.dnet", LINK)]), DiagnoseOptions::default());
    let mut supervised = Supervised::open(fixture.request(), &fixture.path).unwrap();
    let (mut follower, mut updates) = (supervised.follow(&options), Vec::new());
    let report = &mut |update| updates.push(serde_json::to_value(update).unwrap());
    bytes.chunks(size).for_each(|piece| follower.feed(piece, report).unwrap());
    let last = json(follower.finish(report));
    (updates.into(), last)
}

const PLAIN: &str = "sensor,alarm\nClient,sent(1)\nClient,timeout\n";

#[test]
fn every_way_to_save_a_log_gives_the_same_diagnosis() {
    let logs = [
        "Alarm;Time;SENSOR\r\nsent(1);9:00;Client\r\ntimeout;9:01;Client",
        "sensor\talarm\rClient\tsent( 1 )\rClient\ttimeout\t\r",
        "Night shift, 3 May\n,,\nsep=,\n sensor , alarm ,note\n\n Client , \"sent(1)\" ,\n,,\nClient,timeout\n",
        "\"sensor\",\"alarm\",\"note\"\n\"Client\",\"sent(1)\",\"a \"\"long\"\",\n\nnote\"\nClient,timeout,5\" disk\n",
        "sensor|alarm|args\nClient|sent|1\nsensor|alarm|args\nClient|timeout|\n",
        "{\"sensor\":\"Client\",\"alarm\":\"sent(1)\"}\n\n{\"Sensor\":\"Client\",\"ALARM\":\"timeout\",\"arguments\":null}",
        "{\"sensor\":\"Client\",\"alarm\":\"sent\",\"args\":[1],\"time\":1.5}\n{\"sensor\":\"Client\",\"alarm\":\"timeout\",\"args\":[]}",
    ];
    let expected = read(PLAIN);
    assert_eq!(
        (&expected["observations"]["stdin"]["count"], &expected["complete"]),
        (&json!(2), &json!(true))
    );
    for log in logs {
        assert_eq!(read(log), expected, "{log}");
        assert_eq!(from_stream(log.as_bytes(), 3).1, expected, "{log}");
    }
}

#[test]
fn a_stream_may_be_in_any_encoding_and_arrive_in_any_pieces() {
    let text = "sensor,alarm,note\r\nClient,sent(1),\u{10a}é\r\nClient,timeout,\r\n";
    let utf16 = |mark: &str, unit: fn(u16) -> [u8; 2]| {
        format!("{mark}{text}").encode_utf16().flat_map(unit).collect::<Vec<u8>>()
    };
    let encodings = [
        format!("\u{feff}{text}").into_bytes(),
        utf16("\u{feff}", u16::to_le_bytes),
        utf16("\u{feff}", u16::to_be_bytes),
        utf16("", u16::to_le_bytes),
        text.chars().map(|character| u8::try_from(character).unwrap_or(b'?')).collect(),
    ];
    for (bytes, size) in encodings.iter().flat_map(|bytes| [1, 5, 999].map(|size| (bytes, size))) {
        let (updates, last) = from_stream(bytes, size);
        assert_eq!(
            (column(&updates, "line"), column(&updates, "count"), last),
            (json!([2, 3]), json!([1, 2]), read(PLAIN))
        );
    }
}

#[test]
fn columns_can_be_named_and_arguments_given_in_several_ways() {
    let model = "initial a, t transition t { consume a alarm S: x(-1, \"b, c\") }";
    let named = || Columns {
        sensor: "host".into(),
        alarm: "event".into(),
        arguments: vec!["n".into(), "text".into()],
    };
    let logs = [
        ("text,n,event,host\n\"b, c\",-1,x,S", named()),
        (r#"{"host":"S","event":"x","text":"b, c","n":-1}"#, named()),
        ("sensor,alarm\nS,\"x(-1, \"\"b, c\"\")\"", Columns::default()),
        ("sensor,alarm,time\nS,x(-1, \"b, c\"),9:00", Columns::default()),
    ];
    for (log, columns) in logs {
        assert_eq!(json(from_file(model, log, columns))["observations"]["stdin"]["count"], 1, "{log}");
    }
}

#[test]
fn a_bad_line_is_reported_with_its_number_and_the_rest_is_diagnosed() {
    let rows = [
        ("Clinet,timeout", "no sensor `Clinet`"),
        ("Server,timeout", "no transition raises `timeout`"),
        ("Client,sent", "takes 1 argument"),
        ("Client,sent(1", "expected `)`"),
        ("Client,sent(,)", "expected arguments"),
        ("Client", "names no alarm"),
        (",timeout", "names no sensor"),
        ("Client,timeout,late", "has 3 cells"),
        ("Client,\"timeout", "never closed"),
    ];
    let objects = [
        (r#"{"sensor":"Client""#, "not one JSON object"),
        ("[1]", "not one JSON object"),
        (r#"{"alarm":"timeout"}"#, "no `sensor`"),
        (r#"{"sensor":"Client","Sensor":"Server","alarm":"timeout"}"#, "has both"),
        (r#"{"sensor":"Client","alarm":"sent","args":[1.5]}"#, "64-bit integer"),
    ];
    let tables =
        rows.map(|(row, cause)| (format!("sensor,alarm\nClient,sent(1)\n{row}\nClient,timeout\n"), cause));
    let object = |alarm| format!(r#"{{"sensor":"Client","alarm":"{alarm}"}}"#);
    let lines = objects
        .map(|(line, cause)| (format!("\n{}\n{line}\n{}", object("sent(1)"), object("timeout")), cause));
    let others = [
        ("\n\nClient,timeout\n".to_owned() + PLAIN, "above the header"),
        (format!("\n\n# exported\n{}\n{}", object("sent(1)"), object("timeout")), "not a JSON object"),
    ];
    for (log, cause) in tables.into_iter().chain(lines).chain(others) {
        let report = read(&log);
        let (observed, errors) = (&report["observations"]["stdin"], &report["diagnostics"]);
        assert_eq!(
            json!([observed["count"], observed["bad_lines"], report["complete"], column(errors, "line")]),
            json!([2, [3], false, [3]]),
            "{log}"
        );
        assert!(errors[0]["message"].as_str().unwrap().contains(cause), "{errors}");
        let (updates, last) = from_stream(log.as_bytes(), 7);
        assert!(
            last == report
                && updates
                    .as_array()
                    .unwrap()
                    .iter()
                    .any(|update| update["line"] == 3 && update["code"].is_string()),
            "{log}"
        );
    }
}

#[test]
fn two_stray_quotes_hide_no_alarm_and_every_bad_line_is_listed() {
    let report = read("sensor,alarm,note\nClient,timeout,\"oops\nClient,sent(1),\nClient,timeout,5\"\n");
    assert_eq!(
        json!([report["observations"]["stdin"]["alarms"], report["observations"]["stdin"]["bad_lines"]]),
        json!([2, [2]])
    );
    let report = read(&(PLAIN.to_owned() + &"a,b\n".repeat(500)));
    assert_eq!(report["observations"]["stdin"]["bad_lines"].as_array().unwrap().len(), 500);
}

#[test]
fn a_log_in_no_known_form_is_refused_with_the_cause() {
    let logs = [
        ("Client,sent(1)\nClient,timeout", "no header"),
        ("sensor,alarm,Sensor\nClient,timeout,Server", "columns 1 and 3"),
        ("[\n{\"sensor\":\"Client\",\"alarm\":\"timeout\"}\n]", "JSON array"),
    ];
    for (log, cause) in logs {
        let Err(Failure::Model(errors)) = from_file(LINK, log, Columns::default()) else { panic!("{log}") };
        assert!(errors.len() == 1 && errors[0].message.contains(cause), "{errors:?}");
    }
}

#[test]
fn a_late_alarm_of_another_sensor_can_rescue_a_diagnosis() {
    let (updates, _) = from_stream(b"sensor,alarm\nServer,served(1)\nClient,sent(1)\nClient,timeout\n", 99);
    assert_eq!(column(&updates, "count"), json!([0, 1, 0]));
    assert_eq!(updates[0]["unexplained"]["line"], 2);
}

#[test]
fn what_spreadsheets_do_to_a_log_is_undone() {
    let model = r#"initial go, t transition t { consume go alarm "DOM\\srv": pair(-1, 2, "Zürich") }"#;
    for log in [
        "sensor,alarm\nSensor,Alarm\nDOM\\srv,\"pair(−1, 2.0, “Zürich”)\"",
        "sensor,alarm,args\nDOM\\srv,pair,\"[-1, 2, Zürich]\"",
    ] {
        let report = json(from_file(model, log, Columns::default()));
        assert_eq!(
            (&report["complete"], &report["observations"]["stdin"]["count"]),
            (&json!(true), &json!(1)),
            "{report}"
        );
    }
}

#[test]
fn a_bad_line_is_not_lost_above_the_header_or_between_stray_quotes() {
    for (log, line) in [
        ("Client,snet(1)\nsensor,alarm\nClient,sent(1)\n", 1),
        ("sensor,alarm,note\nClient,sent(1),\"open\nClient,snet(2),x\nClient,boom,5\" disk\n", 3),
    ] {
        let report = read(log);
        assert!(
            report["observations"]["stdin"]["bad_lines"].as_array().unwrap().contains(&json!(line)),
            "{report}"
        );
    }
}
