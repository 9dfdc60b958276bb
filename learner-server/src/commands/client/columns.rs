use quintic::format::{align, printable};

/// A table of words on the left and numbers on the right.
pub struct Columns {
    rows: Vec<Vec<String>>,
    word_columns: usize,
}

impl Columns {
    pub fn new<'a>(
        words: impl IntoIterator<Item = &'a str>,
        numbers: impl IntoIterator<Item = &'a str>,
    ) -> Self {
        let mut header: Vec<String> = words.into_iter().map(String::from).collect();
        let word_columns = header.len();
        header.extend(numbers.into_iter().map(String::from));
        Self { rows: vec![header], word_columns }
    }

    /// Takes one cell for each column.
    pub fn row(&mut self, cells: impl IntoIterator<Item = String>) {
        self.rows.push(cells.into_iter().map(|cell| printable(&cell)).collect());
    }

    pub fn plain(&self) -> String {
        self.aligned().iter().map(|row| row.join("  ") + "\n").collect()
    }

    pub fn markdown(mut self) -> String {
        for cell in self.rows.iter_mut().flatten() {
            *cell = cell.replace('\\', r"\\").replace('|', r"\|").replace('<', r"\<");
        }
        let mut rows = self.aligned();
        let rule = rows[0].iter().enumerate().map(|(column, heading)| {
            let end = if column < self.word_columns { "-" } else { ":" };
            "-".repeat(heading.chars().count() - 1) + end
        });
        rows.insert(1, rule.collect());
        rows.iter().map(|row| format!("| {} |\n", row.join(" | "))).collect()
    }

    fn aligned(&self) -> Vec<Vec<String>> {
        align(&self.rows, |column| column >= self.word_columns)
    }
}
