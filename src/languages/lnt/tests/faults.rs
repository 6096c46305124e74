use super::{program, run};
use crate::io::ReadOptions;
use crate::limits::Limits;
use crate::testing::for_each_seed;

#[track_caller]
fn assert_fault(declarations: &str, body: &str, line: usize, message: &str) {
    let error = run(declarations, body).err().unwrap_or_else(|| panic!("{declarations} {body} has no fault"));
    assert!(error.message().contains(message) && error.line() == Some(line), "{error}");
}

#[test]
fn a_fault_in_a_behaviour_has_its_line() {
    let declarations = "type L is list of Nat end type type M is list of Bool end type \
                        type R is array [0..1] of Nat end type channel N is (Nat) end channel \
                        process P [G: N] is G (1) end process";
    for (body, message) in [
        ("A; end", "expected a statement"),
        ("loop A end if", "expected \"end loop\", found \"end if\""),
        ("D", "there is no gate or process \"D\""),
        ("A (x)", "there is no variable or constant \"x\""),
        ("if 1 then A end if", "expected Bool, found Nat"),
        ("A (1 + true)", "no function \"+\" takes (Nat, Bool)"),
        ("A ({})", "several types"),
        ("A (any Nat)", "only in a pattern"),
        ("A (true or true and false)", "parentheses"),
        ("hide H: N in H (true) end hide", "carries (Nat), not (Bool)"),
        ("hide H: none in P [H] end hide", "carries (), not (Nat)"),
        ("P [A, B]", "has 1 gate, not 2"),
        ("var x: Nat in par x := 1 || A (x) end par end var", "no other branch may use it"),
        ("loop L in par break L || A end par end loop", "cannot leave"),
        ("A (300)", "300 is outside Nat"),
        ("A (255 + 1)", "overflow: 256 is outside Nat, which is 0..255"),
        ("A (0 - 1)", "-1 is outside Nat"),
        ("A (1 div 0)", "division by zero"),
        ("A (R (0) [2])", "the index 2 is outside 0..1"),
        ("A (head ({} of L))", "the list is empty"),
        ("var x: Nat in A (x) end var", "\"x\" is read before it has a value"),
        ("case 1 in 0 -> A end case", "no pattern"),
        ("assert false", "assertion fails"),
        ("A (?any L)", "all of L"),
        ("A (?any Nat, ?any Nat, ?any Nat)", "past the limit"),
        ("var x: Nat in A (?x, ?x) end var", "gets a value twice"),
        ("A (u -> 1)", "no named fields"),
        ("hide H: N in H (u -> 1) end hide", "carries (Nat)"),
        ("A (1.5)", "real numbers are not supported"),
        ("trap E in A end trap", "not supported"),
    ] {
        assert_fault(declarations, body, 3, message);
    }
}

#[test]
fn a_fault_in_a_declaration_has_its_line() {
    for (declarations, body, message) in [
        ("type T is a, a end type", "A", "declared twice"),
        ("type T is x: Nat where x > 0 end type", "A", "predicate types are not supported"),
        ("type T is range -2..2 of Nat end type", "A", "-2 is no Nat"),
        (
            "process P [G, H: any] is G end process process Q [K: any] is P [G -> K, G -> K, ...] end process",
            "A",
            "declared twice",
        ),
        ("function f: Nat is stop end function", "A", "only in a process"),
        ("function f: Nat is null end function", "A (f)", "without returning"),
        ("function f: Nat is !external null end function", "A (f)", "external"),
        ("function f (n: Nat): Nat is return f (n) end function", "A (f (0))", "limit of 10000 calls"),
        ("function f: Nat is loop null end loop end function", "A (f)", "operations"),
        ("process P [G: any] is P [G]; G end process", "P [A]", "limit of 250 processes"),
        ("process P [G: any] is G; P [G]; G end process", "P [A]", "limit of 250 processes"),
        ("process P [G: any] is alt G [] P [G]; G end alt end process", "P [A]", "limit of 250 processes"),
        ("process P [G: any] is par P [G] || P [G] end par end process", "P [A]", "limit of 250 processes"),
        (
            "type T is z, s (t: T) end type process P is var t: T in t := z; loop t := s (t) end loop end var end process",
            "P",
            "limit of 1000 levels",
        ),
        ("type T is z, s (t: T) end type process P [G: any] is G (?any T) end process", "P [A]", "all of T"),
    ] {
        assert_fault(declarations, body, 2, message);
    }
}

#[test]
fn deep_nesting_ends_in_a_limit() {
    let nested = |opening: &str, middle: &str, closing: &str, depth: usize| {
        format!("{}{middle}{}", opening.repeat(depth), closing.repeat(depth))
    };
    let bodies = |depth| {
        [
            nested("par ", "A", " end par", depth),
            nested("alt ", "A", " end alt", depth),
            format!("A ({})", nested("(", "1", ")", depth)),
            format!("A ({})", nested("not ", "true", "", depth)),
            format!("A ({})", nested("", "0", " + 0", depth)),
            format!("A ({})", nested("", "0", " of Nat", depth)),
        ]
    };
    bodies(240).iter().for_each(|body| assert_eq!(run("", body).unwrap().transition_count(), 2));
    bodies(20_000).iter().for_each(|body| assert_fault("", body, 3, "250 levels of nesting"));
}

#[test]
fn no_damage_to_a_module_causes_a_panic() {
    let words: Vec<&str> = include_str!("../../../../fixtures/lnt/lift.lnt").split(' ').collect();
    let mut refused = 0;
    for_each_seed(1500, |rng| {
        let mut words = words.clone();
        let (at, other) = (rng.usize(..words.len()), rng.usize(..words.len()));
        words[at] = if rng.bool() { words[other] } else { "" };
        let limits = Limits::default().max_states(200);
        let ran = program(words.join(" "), ReadOptions::default()).and_then(|program| {
            assert!(program.to_system(&limits).is_err());
            program.to_lts(&limits)
        });
        refused += usize::from(ran.is_err());
    });
    assert!(refused > 300);
}

#[test]
fn no_generated_comparison_passes_over_one_of_the_users() {
    let own = "type T is a, b end type type R is r (f: T) end type function < (x, y: T): Bool is return true end function";
    assert_fault(own, "A (a > b)", 3, "no function");
    assert_fault(own, "A (r (a) < r (b))", 3, "no function");
    assert_fault(&format!("{own} type S is set of R end type"), "A", 2, "hand-written");
    assert_fault(&format!("{own} type U is u (f: R) with >= end type"), "A", 2, "hand-written");
}
