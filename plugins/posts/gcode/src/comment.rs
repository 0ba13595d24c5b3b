//! Makes text safe to stand in a comment.

use kerfline_dialect::Controller;

/// Changes a comment that the controller would act on into one that it ignores.
pub fn neutralised(mut text: String, controller: &Controller) -> String {
    for word in controller.words_found_anywhere() {
        let (first, rest) = word.split_at(word.ceil_char_boundary(1));
        text = text.replace(word, &format!("{first}_{rest}"));
    }
    if controller.acts_on(text.as_bytes()) { format!("TEXT {text}") } else { text }
}

/// Adds a name that a user or a drawing supplied. With no punctuation it can close no comment and start no command.
pub fn push_name(name: &str, out: &mut String) {
    push_filtered(name, " ._-", out);
}

/// Adds text that the dialect's author wrote, who may mean a message such as `MSG, fit the drill`.
pub fn push_literal(text: &str, out: &mut String) {
    push_filtered(text, " ._-,=:/+*#<>'", out);
}

fn push_filtered(text: &str, punctuation: &str, out: &mut String) {
    const ACCENTED: &str = "ÀÁÂÃÄÅÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝàáâãäåçèéêëìíîïñòóôõöøùúûüýÿß";
    const UNACCENTED: &[u8] = b"AAAAAACEEEEIIIINOOOOOOUUUUYaaaaaaceeeeiiiinoooooouuuuyys";
    for character in text.chars() {
        if character.is_ascii_alphanumeric() || punctuation.contains(character) {
            out.push(character);
        } else if let Some((_, &plain)) = ACCENTED.chars().zip(UNACCENTED).find(|(known, _)| *known == character) {
            out.push(char::from(plain));
        } else if !"()".contains(character) && !out.ends_with('_') {
            out.push('_');
        }
    }
}
