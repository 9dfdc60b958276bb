//! The same files, as people and Windows save them.

use super::*;
use crate::format::decode;
use crate::limits::MAX_FILE_BYTES;

fn curl(text: &str) -> String {
    let mut quotes = ['“', '”'].into_iter().cycle();
    text.chars().map(|it| if "'\"".contains(it) { quotes.next().unwrap() } else { it }).collect()
}

#[test]
fn every_way_of_saving_gives_the_same_automaton() {
    for clean in [json::SWITCH, dot::LAMP, reward_machine::KEY, meant::WEIGHTED] {
        let marked = format!("\u{FEFF}{clean}");
        let typed = [
            clean.replace('\n', "\r\n"),
            clean.replace('\n', "\r"),
            format!("\n \n{}", clean.replace('\n', " \t\n\n  ")),
            clean.replace(',', " ,\u{A0}").replace('(', "( ").replace('[', " [ "),
            clean.replace('"', "'"),
            clean.replace('\'', "\""),
            curl(clean),
            clean.trim_end().to_owned(),
            marked.clone(),
        ];
        let mut saved: Vec<Vec<u8>> = typed.map(String::into_bytes).into();
        for text in [clean, &marked] {
            saved.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
            saved.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
            saved.push(text.chars().flat_map(|it| u32::from(it).to_le_bytes()).collect());
            saved.push(text.chars().flat_map(|it| u32::from(it).to_be_bytes()).collect());
        }
        for bytes in saved {
            let automaton = parse(&bytes, &ReadOptions::default()).map(|loaded| loaded.automaton);
            assert_eq!(automaton, Ok(load(clean).automaton), "{}", String::from_utf8_lossy(&bytes));
        }
    }
}

#[test]
fn a_legacy_code_page_is_refused_with_its_line_unless_only_comments_use_it() {
    let read = |text: &str| {
        let latin1: Vec<u8> = text.chars().map(|it| it as u8).collect();
        let loaded = parse(&latin1, &ReadOptions::default());
        loaded.map(|loaded| loaded.automaton).map_err(|error| error.to_string())
    };
    let refusal = Err("line 4: this is not UTF-8 or UTF-16 text; save the file as UTF-8".into());
    assert_eq!(read(dot::LAMP), refusal);
    assert_eq!(read(&dot::LAMP.replace("café", "#café")), refusal);
    let commented = reward_machine::KEY.replace("initial state", "état initial");
    assert_eq!(read(&commented), Ok(load(&commented).automaton));
}

#[test]
fn empty_and_huge_files_are_refused() {
    assert_refused("\u{FEFF}\n# nothing\n", None, "empty");
    let error = decode(&vec![0; MAX_FILE_BYTES + 1]).unwrap_err();
    assert!(error.to_string().contains("64 MiB"), "{error}");
}
