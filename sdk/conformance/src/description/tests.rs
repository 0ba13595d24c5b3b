use super::*;
use kerfline_model::option_types::*;

#[test]
fn a_default_must_be_a_value_that_a_user_could_give() {
    let fault = |spec: OptionSpec| fault_of(&spec.named("key", "Help."));
    assert_eq!(fault(length().default(2).at_least(0)), None);
    let wrong = [length().default(-1).at_least(0), integer().default(0.5), choice(&["a"]).default("b")];
    assert!(wrong.into_iter().all(|spec| fault(spec).is_some()));
}
