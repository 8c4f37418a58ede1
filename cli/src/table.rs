//! Rows of text in aligned columns.

/// One long cell must not push every row off the screen.
const WIDEST: usize = 100;

pub(crate) fn table<Row: AsRef<[String]>>(rows: impl IntoIterator<Item = Row>) -> String {
    layout(rows, usize::MAX)
}

pub(crate) fn headed_table<const N: usize>(
    header: [&str; N],
    rows: impl Iterator<Item = [String; N]>,
) -> String {
    table(std::iter::once(header.map(str::to_owned)).chain(rows))
}

/// The first column is flush left, and the others flush right.
pub(crate) fn number_table<Row: AsRef<[String]>>(rows: impl IntoIterator<Item = Row>) -> String {
    layout(rows, 1)
}

fn layout<Row: AsRef<[String]>>(rows: impl IntoIterator<Item = Row>, n_flush_left: usize) -> String {
    let rows: Vec<Row> = rows.into_iter().collect();
    let width = |column: usize| {
        let widths = rows.iter().filter_map(|row| Some(row.as_ref().get(column)?.chars().count()));
        widths.filter(|&width| width <= WIDEST).max().unwrap_or(0)
    };
    let widths: Vec<usize> =
        (0..rows.iter().map(|row| row.as_ref().len()).max().unwrap_or(0)).map(width).collect();
    let cell = |(column, (text, &width)): (usize, (&String, &usize))| {
        if column < n_flush_left { format!("{text:width$}  ") } else { format!("{text:>width$}  ") }
    };
    let line = |row: &Row| row.as_ref().iter().zip(&widths).enumerate().map(cell).collect::<String>();
    rows.iter().map(|row| line(row).trim_end().to_owned() + "\n").collect()
}
