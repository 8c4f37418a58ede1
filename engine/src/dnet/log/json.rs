//! One line of a JSON Lines log.

use super::{ARGUMENT_LISTS, Columns, Record, is_named};
use serde_json::{Map, Value};
use servlens_core::dnet::{Argument, BadAlarm};
use servlens_core::wording::quote;

pub(super) fn record(line: &str, columns: &Columns) -> Result<Record, BadAlarm> {
    let object: Map<String, Value> = serde_json::from_str(line).map_err(|error| {
        let cause = error.to_string().replace("line 1 column", "column");
        BadAlarm::syntax(format!("this line is not one JSON object: {cause}"))
    })?;
    let mut arguments = Vec::new();
    for name in &columns.arguments {
        arguments.extend(field(&object, &[name])?.map(argument).transpose()?);
    }
    match field(&object, &ARGUMENT_LISTS)?.filter(|_| columns.arguments.is_empty()) {
        Some(Value::Array(values)) => arguments = values.iter().map(argument).collect::<Result<_, _>>()?,
        Some(Value::String(list)) => arguments = Argument::list(list)?,
        Some(value) => arguments.push(argument(value)?),
        None => {}
    }
    let name = |key: &str, flag: &str| match field(&object, &[key])? {
        Some(Value::String(name)) => Ok(name.clone()),
        Some(Value::Number(number)) => Ok(number.to_string()),
        Some(other) => Err(BadAlarm::syntax(format!(
            "{} must be a string, not {}",
            quote(key),
            quote(&other.to_string())
        ))),
        None => {
            let help = Some(format!("if the key has another name, pass it with `--{flag}-column`"));
            Err(BadAlarm { help, ..BadAlarm::syntax(format!("this object has no {}", quote(key))) })
        }
    };
    Ok(Record { sensor: name(&columns.sensor, "sensor")?, alarm: name(&columns.alarm, "alarm")?, arguments })
}

/// The value under one of these names, unless it is null.
fn field<'a>(object: &'a Map<String, Value>, names: &[&str]) -> Result<Option<&'a Value>, BadAlarm> {
    let mut found =
        object.iter().filter(|(key, value)| !value.is_null() && names.iter().any(|name| is_named(key, name)));
    match (found.next(), found.next()) {
        (Some((one, _)), Some((other, _))) => {
            Err(BadAlarm::syntax(format!("this object has both {} and {}", quote(one), quote(other))))
        }
        (only, _) => Ok(only.map(|(_, value)| value)),
    }
}

fn argument(value: &Value) -> Result<Argument, BadAlarm> {
    match (value, value.as_i64()) {
        (_, Some(integer)) => Ok(Argument::Integer(integer)),
        (Value::String(text), _) => Ok(Argument::Text(text.clone())),
        (Value::Bool(truth), _) => Ok(Argument::Text(truth.to_string())),
        _ => Err(BadAlarm::syntax(format!(
            "an argument must be a 64-bit integer or a string, not {}",
            quote(&value.to_string())
        ))),
    }
}
