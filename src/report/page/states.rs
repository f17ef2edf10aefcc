//! A counterexample as a table of the states along its run.

use std::fmt::{self, Write};

use lingua_verifier::language::program::{Program, RoutineId};
use lingua_verifier::language::{Sources, Span, interpreter};
use lingua_verifier::{Counterexample, State};

use super::html::Text;
use crate::report::tables::{self, Table};
use crate::report::wording::STEPS_FOR_A_REPLAY;

const MAX_SHOWN: usize = 120;
/// The longest value that is written again where it has not changed.
const MAX_REPEATED: usize = 16;

fn clipped(text: &str) -> Text<String> {
    let line = text.lines().next().unwrap_or_default();
    let shown: String = line.chars().take(MAX_SHOWN).collect();
    Text(if shown.len() < text.len() { shown + " …" } else { shown })
}

fn rows_of(page: &mut String, table: &Table<'_>) -> fmt::Result {
    const MAX_ROWS: usize = 20;
    if !(1..=MAX_ROWS).contains(&table.rows.len()) {
        return page.write_str(&tables::count(table.rows));
    }
    page.push_str("<table class=\"rows\"><tr>");
    table
        .ty
        .columns
        .iter()
        .try_for_each(|column| write!(page, "<th>{}</th>", Text(&column.name)))?;
    for row in table.rows {
        page.push_str("</tr><tr>");
        tables::cells(table.ty, row)
            .iter()
            .try_for_each(|cell| write!(page, "<td>{}</td>", clipped(cell)))?;
    }
    page.write_str("</tr></table>")
}

pub fn write(
    page: &mut String,
    example: &Counterexample,
    program: &Program,
    unit: RoutineId,
    sources: &Sources,
) -> fmt::Result {
    let mut options = interpreter::Options::default();
    (options.coverage, options.traces, options.finds_cycles, options.max_steps) =
        (true, true, example.is_endless(), Some(STEPS_FOR_A_REPLAY));
    let inputs: Vec<_> = example.inputs.iter().map(|(_, value)| value.clone()).collect();
    let Ok(run) = interpreter::run(program, unit, &inputs, &options) else { return Ok(()) };
    let failure = &example.failure;
    let rows =
        run.moments.iter().map(|moment| (Some(moment.number), moment.span, &moment.variables));
    let rows: Vec<(Option<usize>, Span, &State)> =
        rows.chain([(None, failure.site.span, &run.variables)]).collect();
    let value = |state: &State, name: &str| {
        state
            .iter()
            .find(|(own, _)| own == name)
            .map(|(_, value)| value.as_ref().map(ToString::to_string))
    };
    let names = run.variables.iter().map(|(name, _)| name.as_str());
    let names: Vec<&str> = names
        .filter(|name| rows.iter().any(|row| value(row.2, name).flatten().is_some()))
        .collect();

    let place =
        |span: Span| match (sources.position(span).line, span.file == program[unit].span.file) {
            (line, true) => Text(line.to_string()),
            (line, false) => Text(format!("{}:{line}", sources.file(span.file).path.display())),
        };

    page.push_str("<h4>The run</h4><div class=\"scroll\" tabindex=\"0\"><table class=\"states\"><tr><th>line</th><th>before</th>");
    names.iter().try_for_each(|name| write!(page, "<th>{}</th>", Text(name)))?;
    page.push_str("</tr>");
    for (position, &(number, span, state)) in rows.iter().enumerate() {
        let previous = position.checked_sub(1).map(|before| rows[before]);
        let skipped =
            number.zip(previous.and_then(|row| row.0)).map_or(0, |(now, before)| now - before - 1);
        if skipped > 0 {
            write!(
                page,
                "<tr><td colspan=\"{}\">… {skipped} more instructions …</td></tr>",
                names.len() + 2
            )?;
        }
        let (class, verdict) =
            if number.is_none() { (" class=\"refuted\"", "✗ ") } else { ("", "") };
        write!(
            page,
            "<tr{class}><td>{}</td><td>{verdict}{}</td>",
            place(span),
            clipped(sources.text(span))
        )?;
        for name in &names {
            let own = value(state, name);
            let has_changed = previous.map(|row| value(row.2, name) != own);
            let class = if has_changed == Some(true) { " class=\"changed\"" } else { "" };
            if let Some(table) = tables::split(state, &program[unit])
                .0
                .iter()
                .find(|table| table.name == *name)
                .filter(|_| has_changed != Some(false))
            {
                write!(page, "<td{class}>")?;
                rows_of(page, table)?;
                page.push_str("</td>");
                continue;
            }
            let shown = own.map_or("too large to show".into(), |own| own.unwrap_or("–".into()));
            let shown = if has_changed == Some(false) && shown.len() > MAX_REPEATED {
                "the same"
            } else {
                &shown
            };
            write!(page, "<td{class}>{}</td>", clipped(shown))?;
        }
        page.push_str("</tr>");
    }
    page.write_str("</table></div>")
}
