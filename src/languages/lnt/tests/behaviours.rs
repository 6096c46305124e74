use fastrand::Rng;
use itertools::Itertools;

use super::{assert_behaviours, program, run, term};
use crate::equivalence::{Equivalence, compare};
use crate::formats::read_bytes;
use crate::io::ReadOptions;
use crate::limits::Limits;
use crate::model::Verdict;
use crate::testing::for_each_seed;

#[test]
fn control_adds_no_step_and_settles_no_choice() {
    assert_behaviours(
        "",
        &[
            ("null", "exit"),
            ("stop; A", ""),
            ("i; A; stop", "i.A"),
            ("alt A [] null end alt; B; stop", "(A.B + B)"),
            ("select only if false then A end if [] if false then A end if; B end select", "B.exit"),
            ("loop L in alt A [] break L end alt end loop", "(A.@0 + exit)"),
            ("loop L in loop M in A; break L end loop; B end loop", "A.exit"),
            ("alt loop null end loop [] A end alt", "A.exit"),
            ("loop alt null [] A end alt end loop", "A.@0"),
            (
                "var n: Nat in for n := 1 while n < 3 by n := n + 1 loop A (n) end loop end var",
                "A !1.A !2.exit",
            ),
            ("var n: Nat in n := 2; while n > 0 loop n := n - 1; A end loop end var", "A.A.exit"),
            ("var n: Nat in n := any Nat where n mod 100 == 99; A (n); stop end var", "(A !199 + A !99)"),
            ("if 1 > 2 then A elsif 2 > 1 then B else C end if; stop", "B"),
            ("disrupt A; B by C; stop end disrupt", "(A.(B.(C + exit) + C) + C)"),
            ("loop L in disrupt A; break L by B; stop end disrupt end loop; C", "(A.(B + C.exit) + B)"),
            ("hide A: any in A; B end hide; A; stop", "i.B.A"),
        ],
    );
}

#[test]
fn branches_meet_on_their_gates_and_agree_on_values() {
    assert_behaviours(
        "!nat_sup 3 type T is p (n: Nat, b: Bool), q end type",
        &[
            ("par A || B end par", "(A.B.exit + B.A.exit)"),
            ("par A in A; B || A || A end par", "A.B.exit"),
            ("par A -> A || A -> B; A || A; stop end par", "(A.B.A + B.A.A)"),
            ("par A #2 in A; B; stop || A; stop || A; stop end par", "(A + A.B)"),
            ("par A in A (1) || A (2) end par", ""),
            ("par A in A (1) || A (1 of Int) end par", ""),
            ("par A in A (1) || A (1, 1) end par", ""),
            (
                "var x, y: Nat in par A in A (?x, 2) || A (!1, ?y) end par; B (x + y) end var",
                "A !1 !2.B !3.exit",
            ),
            (
                "var x, y: Nat in par A in A (?x) where x > 0 || A (?y) where y < 3 end par; stop end var",
                "(A !1 + A !2)",
            ),
            (
                "par A in A (?any T) || A (?p (2, any Bool)) end par; stop",
                "(A !P (2, FALSE) + A !P (2, TRUE))",
            ),
            (
                "var x, y: Nat in par A in A (?x) where 3 div x == 3 || A (?y) where y > 0 end par; stop end var",
                "A !1",
            ),
            ("var x: Nat in x := 3; par A in A; x := x + 1 || stop end par end var", ""),
            ("par A in hide A: any in A end hide || B end par; stop", "(B.i + i.B)"),
        ],
    );
}

#[test]
fn calls_pass_gates_and_values() {
    assert_behaviours(
        "process Swap [G, H: any] is G; Swap [H, G] end process
         process Count [A: any] (n: Nat) is if n > 0 then A (n); Count [...] (n - 1); A (n) end if end process
         process Ask [G: any] (in out n: Nat, out b: Bool) is G (?b) where b; n := n + 1 end process
         process Hiding [G: any] is hide H: any in H; G; Hiding [G] end hide end process
         process Idle is Idle end process",
        &[
            ("Swap [A, B]", "A.B.@0"),
            ("Swap [H -> A, G -> B]", "B.A.@0"),
            ("Count [...] (n -> 2)", "A !2.A !1.A !1.A !2.exit"),
            (
                "var n: Nat, b: Bool in n := 1; Ask [A] (!?n, ?b); Ask [A] (n?, ?b); B (n) end var",
                "A !TRUE.A !TRUE.B !3.exit",
            ),
            ("par B in Hiding [A] || B end par", "i.A.@0"),
            ("alt Idle [] A end alt", "A.exit"),
        ],
    );
}

#[test]
fn the_root_takes_gates_and_values() {
    let text = "module m is process P [G: any] (n: Nat) is G (n) end process end module";
    for (root, expected) in [("p (1)", "G !1.exit"), ("P [out1] (1 + 1)", "OUT1 !2.exit")] {
        let lts =
            program(text, ReadOptions::default().root(root)).unwrap().to_lts(&Limits::default()).unwrap();
        assert_eq!(term(&lts, lts.initial(), &mut Vec::new()), expected);
    }
    let error = |root| program(text, ReadOptions::default().root(root)).unwrap_err().to_string();
    assert!(error("P").contains("needs values"));
    assert!(error("P (true)").starts_with("--root:1:1: the process \"P\" takes (Nat), not (Bool)"));
}

#[test]
fn a_variable_that_is_not_read_again_splits_no_state() {
    assert_eq!(run("", "var n: Nat in loop A (?n); B (n); C end loop end var").unwrap().state_count(), 258);
}

/// A behaviour without data, and its steps straight from the rules of the semantics.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
enum Naive {
    Null,
    Stop,
    Act(&'static str),
    Then(Box<[Naive; 2]>),
    Alt(Box<[Naive; 2]>),
    Disrupt(Box<[Naive; 2]>),
    Par(&'static str, Box<[Naive; 2]>),
    Hide(&'static str, Box<Naive>),
}

use Naive::*;

impl Naive {
    fn random(rng: &mut Rng, depth: u32) -> Naive {
        let gate = ["A", "B", "C"][rng.usize(..3)];
        let kind = rng.u8(if depth == 0 { 0..6 } else { 4..13 });
        let mut two = || Box::new([(); 2].map(|()| Naive::random(rng, depth - 1)));
        match kind {
            0 => Null,
            1 => Stop,
            2 => Act("i"),
            3..=5 => Act(gate),
            6 | 7 => Then(two()),
            8 => Alt(two()),
            9 => Disrupt(two()),
            10 | 11 => Par(gate, two()),
            _ => Hide(gate, Naive::random(rng, depth - 1).into()),
        }
    }

    fn text(&self) -> String {
        let both = |two: &[Naive; 2], between| two.iter().map(Naive::text).join(between);
        match self {
            Null => "null".into(),
            Stop => "stop".into(),
            Act(gate) => (*gate).into(),
            Then(two) => both(two, "; "),
            Alt(two) => format!("alt {} end alt", both(two, " [] ")),
            Disrupt(two) => format!("disrupt {} end disrupt", both(two, " by ")),
            Par(gate, two) => format!("par {gate} in {} end par", both(two, " || ")),
            Hide(gate, body) => format!("hide {gate}: any in {} end hide", body.text()),
        }
    }

    fn can_end(&self) -> bool {
        match self {
            Null => true,
            Stop | Act(_) => false,
            Then(two) | Par(_, two) => two.iter().all(Naive::can_end),
            Alt(two) | Disrupt(two) => two.iter().any(Naive::can_end),
            Hide(_, body) => body.can_end(),
        }
    }

    fn steps(&self) -> Vec<(&'static str, Naive)> {
        let moving = |two: &[Naive; 2], side: usize| {
            let replaced = |(label, next)| {
                let mut two = two.clone();
                two[side] = next;
                (label, Box::new(two))
            };
            two[side].steps().into_iter().map(replaced).collect_vec()
        };
        match self {
            Null | Stop => Vec::new(),
            Act(gate) => vec![(gate, Null)],
            Then(two) => {
                let second = if two[0].can_end() { two[1].steps() } else { Vec::new() };
                moving(two, 0).into_iter().map(|(label, two)| (label, Then(two))).chain(second).collect()
            }
            Alt(two) => two.iter().flat_map(Naive::steps).collect(),
            Disrupt(two) => {
                let first = moving(two, 0).into_iter().map(|(label, two)| (label, Disrupt(two)));
                first.chain(two[1].steps()).collect()
            }
            Par(gate, two) => {
                let alone =
                    [moving(two, 0), moving(two, 1)].concat().into_iter().filter(|step| step.0 != *gate);
                let on_gate = |side: usize| two[side].steps().into_iter().filter(|step| step.0 == *gate);
                let together =
                    on_gate(0).cartesian_product(on_gate(1)).map(|(a, b)| (*gate, Box::new([a.1, b.1])));
                alone.chain(together).map(|(label, two)| (label, Par(gate, two))).collect()
            }
            Hide(gate, body) => (body.steps().into_iter())
                .map(|(label, next)| (if label == *gate { "i" } else { label }, Hide(gate, next.into())))
                .collect(),
        }
    }

    fn aut(&self) -> String {
        let (mut states, mut lines, mut done) = (vec![self.clone(), Stop], Vec::new(), 0);
        while let Some(state) = states.get(done).cloned() {
            for (label, next) in state.steps().into_iter().chain(state.can_end().then_some(("exit", Stop))) {
                let target = states.iter().position(|known| *known == next).unwrap_or(states.len());
                states.extend((target == states.len()).then_some(next));
                lines.push(format!("({done}, {label}, {target})\n"));
            }
            done += 1;
        }
        format!("des (0, {}, {})\n{}", lines.len(), states.len(), lines.concat())
    }
}

#[test]
fn random_behaviours_follow_the_rules() {
    for_each_seed(1500, |rng| {
        let naive = Naive::random(rng, 3);
        let crate::Model::Lts(expected) =
            read_bytes(naive.aut().as_bytes(), &ReadOptions::default()).unwrap().into_model()
        else {
            panic!("expected an LTS")
        };
        let comparison =
            compare(&run("", &naive.text()).unwrap(), &expected, Equivalence::Strong, &Limits::default());
        assert_eq!(comparison.unwrap().verdict(), Verdict::Proved, "{}", naive.text());
    });
}

#[test]
fn offers_go_to_the_fields_that_they_name() {
    assert_behaviours(
        "channel K is (u, v: Nat) end channel",
        &[
            ("hide H: K in par H in H (u -> 1, v -> 2) || H (v -> 1, u -> 2) end par; A; stop end hide", ""),
            (
                "hide H: K in par H in H (u -> 1, v -> 2) || H (v -> 2, u => 1) end par; A; stop end hide",
                "i.A",
            ),
        ],
    );
}

#[test]
fn texts_have_the_escapes_of_c() {
    assert_behaviours("", &[(r#"A ("\x41\102" == "AB", length ("\r\\r")); stop"#, "A !TRUE !3")]);
}
