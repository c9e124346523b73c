//! The three judge formats.

use crate::files::variants;
use crate::folder::feed;

#[track_caller]
fn answers(format: &str, input: &str, expected: &str) {
    for input in variants(input).into_iter().chain([input.into()]) {
        feed(&["judge", format], input).prints(expected);
    }
}

#[test]
fn the_lexer_prints_tokens_and_every_line_end() {
    let expected = "[RESERVED] local\n[NAME] n\n[SYMBOL] =\n[NUMBER] 0X1f\n[EOL]\n[EOL]\n[EOL]\n\
        [STRING] 'a\\'--'\n[SYMBOL] ...\n[SYMBOL] [\n[SYMBOL] [\n[NUMBER] 007\n[EOL]\n";
    answers("lexer", "local n=0X1f --[[ open\n\n-- note\n'a\\'--'...[[007\n", expected);
    feed(&["judge", "lexer"], "").prints("");
}

#[test]
fn the_lexer_goes_on_after_an_error() {
    let ran = feed(&["judge", "lexer"], "a\n@ b\n");
    ran.says(1, "stdin:2:1").after_printing("[NAME] a\n[EOL]\n[NAME] b\n[EOL]\n");
}

#[test]
fn a_blank_line_resets_the_variables() {
    let input = "a = 2 --[[ open\nmath.pi = a\nprint(a ^ 3)\n\n\nprint(a)\nprint(math.pi > 3)\n";
    answers("expressions", input, "8\nnil\ntrue\n");
}

#[test]
fn programs_are_numbered_and_fresh() {
    let input =
        "\n-- a title\n--PROGRAM\nx = 1\n\nprint(x)\n-- PROGRAM: empty\n-- PROGRAM\nprint(x)\n";
    answers("programs", input, "Program 1:\n1\n\nProgram 2:\n\nProgram 3:\nnil\n\n");
    feed(&["judge", "programs"], "").prints("");
}

#[test]
fn an_error_has_its_line_in_the_whole_input_and_stops_one_program() {
    let input = "--PROGRAM\nif\n--PROGRAM\nprint(1)\nf()\n--PROGRAM\nprint(3)\n";
    let ran = feed(&["judge", "programs"], input);
    ran.says(1, "stdin:2:3").says(1, "5 | f()").says(1, "stdin:5: in main chunk");
    ran.after_printing("Program 1:\n\nProgram 2:\n1\n\nProgram 3:\n3\n\n");

    let ran = feed(&["judge", "expressions"], "print(1)\n\nprint(1 + {})\n\nprint(3)");
    ran.says(1, "stdin:3:").after_printing("1\n3\n");
}

#[test]
fn code_before_the_first_program_is_not_lost_in_silence() {
    let ran = feed(&["judge", "programs"], "print(0)\n--PROGRAM\nprint(1)\n");
    ran.says(1, "this code is in no program").after_printing("Program 1:\n1\n\n");
}
