//! What the evidence says of an automaton, in plain words.

use quintic::Automaton;
use quintic::format::{count, printable};
use quintic::proto::{Account, Rival, Study, StudyState, TeacherReport, Transition};

/// Longer lists are cut short. The study's JSON holds them whole.
const MOST_LISTED: usize = 8;

/// Headings with their sentences. There are none unless the strategy gives an account.
pub fn account(study: &Study, automaton: &Automaton) -> Vec<(&'static str, String)> {
    let Some(account) = &study.account else { return Vec::new() };
    let mut lines = Vec::new();
    if let Some(score) = score(account) {
        lines.push((
            "Checked",
            format!("it {score}; that is no proof, and gives no bound on its error"),
        ));
    }
    // A halted study's reason holds the doubt already.
    if !account.doubt.is_empty() && study.state() != StudyState::BudgetSpent {
        lines.push(("Unsure", account.doubt.clone()));
    }
    lines.push(("Unseen", uncovered(&account.uncovered, automaton)));
    lines.extend(account.rival.as_ref().map(|it| ("Rival", rival(it))));
    lines
}

/// How the automaton did on evidence that it had not seen, as a predicate.
pub fn score(account: &Account) -> Option<String> {
    let prediction = account.prediction.map(|it| {
        let percent = u64::from(it.right) * 100 / u64::from(it.answers.max(1));
        format!(
            "predicted {} of {} ({percent}%)",
            it.right,
            count(it.answers as usize, "unseen answer")
        )
    });
    let explained = account.explained.map(|it| {
        // Rounding down keeps 100% for a perfect fit.
        let percent = (it.share * 1000.0).floor() / 10.0;
        let values = count(it.totals as usize, "unseen value");
        format!("explained {percent}% of the variance of {values} ({} exactly)", it.exact)
    });
    prediction.into_iter().chain(explained).reduce(|one, other| format!("{one} and {other}"))
}

/// A line for each teacher, or for the least reliable of many.
pub fn reliabilities(teachers: &[TeacherReport]) -> String {
    let mut rated: Vec<_> = teachers.iter().filter_map(|it| Some((it.reliability?, it))).collect();
    rated.sort_by(|one, other| one.0.total_cmp(&other.0));
    let line = |(reliability, teacher): &(f64, &TeacherReport)| {
        let (name, answers) = (printable(&teacher.name), count(teacher.answers as usize, "answer"));
        format!(
            "Teacher   {name}: reliability {reliability:.2} over {answers}, where 0 is guessing\n"
        )
    };
    let mut text: String = rated.iter().take(MOST_LISTED).map(line).collect();
    if let Some((least, _)) = rated.get(MOST_LISTED) {
        let others = count(rated.len() - MOST_LISTED, "other");
        text += &format!("Teacher   {others}: reliability {least:.2} or more\n");
    }
    text
}

fn uncovered(transitions: &[Transition], automaton: &Automaton) -> String {
    let name = |it: &Transition| {
        let state = automaton.states().get(it.state as usize).map_or("?", |state| &state.name);
        format!("{} in {state}", word(std::slice::from_ref(&it.input)))
    };
    let names: Vec<_> = transitions.iter().take(MOST_LISTED).map(name).collect();
    let more = if transitions.len() > names.len() { ", …" } else { "" };
    match transitions.len() {
        0 => "nothing: evidence covers every transition".into(),
        number => format!(
            "no evidence covers {}: {}{more}",
            count(number, "transition"),
            names.join(", ")
        ),
    }
}

fn rival(rival: &Rival) -> String {
    let states = count(rival.automaton.as_ref().map_or(0, |it| it.states.len()), "state");
    let odds = match rival.odds {
        odds if odds < 1.5 => "about as likely".into(),
        odds if odds < 1e6 => format!("{odds:.0} times less likely"),
        _ => "over a million times less likely".into(),
    };
    let word = word(rival.word.as_ref().map_or(&[], |word| &word.symbols));
    format!(
        "an automaton of {states}, {odds}, values {word} at {}, not {}",
        rival.rival_value, rival.value
    )
}

/// A word in brackets. Symbols are quoted only where they could be misread.
pub fn word(symbols: &[String]) -> String {
    let plain = |letter: char| letter.is_alphanumeric() || "_-+&.!?/".contains(letter);
    let quote =
        |name: &String| if name.chars().all(plain) { name.clone() } else { format!("{name:?}") };
    format!("[{}]", symbols.iter().map(quote).collect::<Vec<_>>().join(" "))
}
