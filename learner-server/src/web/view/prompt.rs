use askama::Template;
use quintic::proto::question::Kind;
use quintic::proto::{LeaseQuestionsResponse, PreferenceQuestion, Question, StudyState};

use super::{Overview, Picture};
use crate::Error;
use crate::web::page::render;

/// What a labeller should see now.
pub enum Prompt {
    Ask(Question),
    Idle(Idle),
}

/// Why there is no question for this labeller.
#[derive(Clone, Copy, Debug)]
pub enum Idle {
    Thinking,
    /// Other teachers hold the open questions, and may give them back.
    Leased,
    /// This labeller has had a say on every open question.
    NeedsOthers,
    Finished,
    /// Until an admin acts.
    Paused,
    Stopped,
}

#[derive(Template)]
#[template(path = "idle.html")]
struct IdleView {
    it: Overview,
    why: Idle,
}

#[derive(Template)]
#[template(path = "preference.html")]
struct PreferenceView {
    it: Overview,
    sides: [Side; 2],
}

#[derive(Template)]
#[template(path = "equivalence.html")]
struct EquivalenceView {
    it: Overview,
    picture: Picture,
}

struct Side {
    /// The answer that prefers this side.
    choice: &'static str,
    steps: Vec<(String, Part)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Part {
    SharedBeginning,
    Difference,
    SharedEnd,
}

impl Prompt {
    pub fn new(leased: LeaseQuestionsResponse) -> Self {
        let why = match leased.state() {
            StudyState::Learned => Idle::Finished,
            StudyState::Cancelled | StudyState::Failed => Idle::Stopped,
            StudyState::Contradictory | StudyState::BudgetSpent => Idle::Paused,
            StudyState::Thinking | StudyState::Unspecified => Idle::Thinking,
            _ if leased.leased_to_others > 0 => Idle::Leased,
            StudyState::Waiting | StudyState::Blocked => Idle::NeedsOthers,
        };
        leased.questions.into_iter().next().map_or(Self::Idle(why), Self::Ask)
    }

    /// Equal for prompts that show the same thing.
    pub fn key(&self) -> String {
        match self {
            Self::Ask(question) => question.id.clone(),
            Self::Idle(why) => format!("{why:?}"),
        }
    }

    pub fn render(self, it: Overview) -> Result<String, Error> {
        Ok(match self {
            Self::Idle(Idle::NeedsOthers)
                if it.settings.episodes_only && it.stats.episodes == 0 =>
            {
                render(&IdleView { it, why: Idle::Paused })
            }
            Self::Idle(why) => render(&IdleView { it, why }),
            Self::Ask(question) => match question.kind {
                Some(Kind::Preference(question)) => {
                    // People favour one side, and the strategy's order has a pattern. But
                    // `weigh` chooses the sides itself, and measures each teacher's leaning.
                    let mut sides = sides(question);
                    if !it.weighs() {
                        sides.rotate_left(rand::random_range(0..2));
                    }
                    render(&PreferenceView { it, sides })
                }
                Some(Kind::Equivalence(question)) => {
                    let hypothesis = (&question.hypothesis.unwrap_or_default()).try_into()?;
                    render(&EquivalenceView { it, picture: Picture::new(&hypothesis) })
                }
                Some(Kind::Run(_)) | None => render(&IdleView { it, why: Idle::Thinking }),
            },
        })
    }
}

fn sides(question: PreferenceQuestion) -> [Side; 2] {
    let [left, right] = [question.left, question.right].map(|it| it.unwrap_or_default().symbols);
    let same = |(one, other): &(&String, &String)| one == other;
    let beginning = left.iter().zip(&right).take_while(same).count();
    let tails = left[beginning..].iter().rev().zip(right[beginning..].iter().rev());
    let end = tails.take_while(same).count();
    [("left", left), ("right", right)].map(|(choice, symbols)| {
        let length = symbols.len();
        let part = |step| match step {
            _ if step < beginning => Part::SharedBeginning,
            _ if step < length - end => Part::Difference,
            _ => Part::SharedEnd,
        };
        Side { choice, steps: symbols.into_iter().zip((0..).map(part)).collect() }
    })
}

#[cfg(test)]
mod tests {
    use quintic::proto::Word;

    use super::*;

    #[test]
    fn only_what_differs_is_marked() {
        let word = |text: &str| Some(Word { symbols: text.chars().map(String::from).collect() });
        let mark = |(_, part): &(String, Part)| b"<!>"[*part as usize] as char;
        for (left, right, expected) in [
            ("abcd", "axyd", ["<!!>", "<!!>"]),
            ("aa", "aaa", ["<<", "<<!"]),
            ("b", "ab", [">", "!>"]),
            ("", "a", ["", "!"]),
        ] {
            let sides = sides(PreferenceQuestion { left: word(left), right: word(right) });
            assert_eq!(sides.map(|side| side.steps.iter().map(mark).collect::<String>()), expected);
        }
    }
}
