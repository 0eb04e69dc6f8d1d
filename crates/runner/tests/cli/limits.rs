//! Past a limit, the refusal names it.

use crate::support::*;

fn each(count: usize, item: impl Fn(usize) -> String) -> String {
    (1..=count).map(item).collect()
}

#[test]
fn each_limit_is_named() {
    let (ode, fit) = (experiment("van-der-pol"), experiment("rational-minimax"));
    let with_cost = |term: &str| edit(&ode, "x^2 + u^2", &format!("x^2 + u^2 + {term}"));
    let solvers = |count| each(count, |i| format!("[solvers.s{i}]\nmethod = 'sqp'\n"));
    let sweep =
        |count| format!("[problem.define]\na = 1\n[sweep]\na = [{}]\n", each(count, |i| format!("{i},")));
    let chain = each(5000, |i| format!("a{i} = 'sin(a{0})*v + cos(a{0}*u)'\n", i - 1));
    let cases = [
        (format!("{ode}{}", "#".repeat(1 << 20)), "limit of 1 MiB"),
        (format!("{ode}x = {}", "[".repeat(100_000)), "limit of 80 levels"),
        (format!("{ode}{}b = 1", "a.".repeat(100_000)), "limit of 80 levels"),
        (with_cost(&"u + ".repeat(30_000)), "limit of 100000 bytes"),
        (with_cost(&"(".repeat(50_000)), "limit of 200 levels"),
        (with_cost("a5000") + "[problem.define]\na0 = 'u*x'\n" + &chain, "limit of 1000000 operations"),
        (
            ode.clone() + &each(1000, |i| format!("[problem.controls.c{i}]\n")),
            "at most 1000 states and controls",
        ),
        (
            edit(&fit, "residuals = [", &format!("residuals = [{}", "1,".repeat(10_000))),
            "at most 10000 formulas",
        ),
        (
            edit(&ode, "scheme", &format!("terminal_constraints = [{}]\nscheme", "'x = 0',".repeat(1001))),
            "at most 1000 comparisons",
        ),
        (ode.clone() + &solvers(100), "at most 100 solvers"),
        (edit(&ode, "[50,", &format!("[{}", each(1000, |i| format!("{i},")))), "at most 1000 sizes"),
        (ode.clone() + &sweep(1001), "more combinations than the limit of 1000"),
        (with_cost(&("u + ".repeat(2000) + "a")) + &sweep(1000), "the limit for so long a problem is 50"),
        (ode.clone() + &solvers(29) + &sweep(1000), "asks for 150000 runs, and the limit is 100000"),
    ];
    for (text, phrase) in cases {
        let finished = Folder::with(&text).meshwise("run problem.toml").exits(2).complains(phrase);
        assert!(finished.stderr.len() < 2000, "the refusal at `{phrase}` repeats the input");
    }
}
