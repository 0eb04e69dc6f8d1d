//! Mistakes in an experiment file get a message with the cause and the place; harmless variations pass.

use crate::support::*;

/// Each case: what is replaced in van-der-pol.toml, by what, and phrases of the message.
const MISTAKES: &[(&str, &str, &[&str])] = &[
    ("running_cost", "runing_cost", &["toml:7:1: unknown key `runing_cost`", "did you mean `running_cost`?"]),
    ("[meshes]", "[mesh]", &["did you mean `meshes`?"]),
    ("ode-control", "ode_control", &["did you mean `ode-control`?"]),
    ("\"rk4\"", "\"rk5\"", &["toml:6:10:", "did you mean `rk4`?"]),
    ("\"rk4\"", "rk4", &["scheme = \"rk4\""]),
    ("x^2 + u^2", "x^2 + sinn(u)", &["toml:7:29:", "7 │ running_cost = ", "did you mean `sin`?"]),
    ("x^2 + u^2", "x^2 + 2u", &["toml:7:", "2*u"]),
    ("(1 - x^2)*v", "(1 - x^2*v", &["toml:11:"]),
    ("lower = -0.3", "lower = -0,3", &["toml:18:", "decimal comma"]),
    ("lower = -0.3", "lower = \"x\"", &["`lower` cannot depend on `x`"]),
    ("lower = -0.3", "lower = \"t/2\"", &["toml:18:9: the bounds cross at t = 2.1"]),
    ("lower = -0.3", "lower = inf", &["`lower` is inf"]),
    ("start = 0", "start = \"1/t\"", &["`start` is inf at t = 0"]),
    ("initial = 1", "initial = nan", &["`initial` is NaN"]),
    ("initial = 1\n", "", &["[problem.states.x] needs the key `initial`"]),
    ("[0, 5]", "[5, 0]", &["reversed"]),
    ("[0, 5]", "5", &["[start, end]"]),
    ("[50, 100,", "[50, 50,", &["toml:23:14: the size 50 is repeated"]),
    ("[50, 100,", "[0, 100,", &["whole numbers from 1"]),
    ("[50, 100,", "[50, 1e8,", &["the limit is"]),
    ("controls.u]", "controls.x]", &["`x` already names another variable"]),
    ("[meshes]", "[problem.define]\nu = 1\n[meshes]", &["`u` is a variable"]),
    ("[meshes]", "[problem.define]\na = \"b\"\nb = \"a + 1\"\n[meshes]", &["circle"]),
    ("[meshes]", "[problem.define]\nunused = \"2*w\"\n[meshes]", &["toml:23:13:", "`w`"]),
    ("[meshes]", "[problem.define]\nterminal_cost = \"x\"\n[meshes]", &["toml:23:1:", "move the line up"]),
    ("[meshes]", "[problem.define]\nc = 1\n[sweep]\nc = [1, 2]\n[meshes]", &["`c` is swept, but nothing"]),
    ("method = \"sqp\"", "method = \"sqp\"\ntol = 1e-6", &["did you mean `tolerance`?"]),
    ("method = \"sqp\"", "method = \"sqp\"\nmaxiter = 9", &["did you mean `max_iterations`?"]),
    ("method = \"sqp\"", "method = \"sqp\"\nwarm_start = true", &["use `coarser` or `none`"]),
    ("method = \"sqp\"", "method = \"sqp\"\ntolerance = -1", &["`tolerance` must be positive"]),
    ("method = \"sqp\"", "method = \"sqp\"\nglobalisation = \"none\"", &["did you mean `globalization`?"]),
    ("\"independent\"", "\"independant\"", &["did you mean `independent`?"]),
    ("{ mesh = \"independent\", rate = \"quadratic\" }", "{}", &["`mesh`, `rate` or both"]),
];

#[test]
fn each_mistake_is_named_and_placed_by_run_and_check() {
    for (from, to, phrases) in MISTAKES {
        let folder = Folder::with(&edit(&experiment("van-der-pol"), from, to));
        for command in ["run", "check"] {
            let finished = folder.meshwise(&format!("{command} problem.toml")).exits(2);
            phrases.iter().fold(finished, |finished, phrase| finished.complains(phrase));
        }
        assert!(!folder.path("results").exists());
    }
}

#[test]
fn slips_on_the_command_line_get_advice() {
    let folder = Folder::with(&experiment("van-der-pol"));
    folder.write("log.csv", "size,iterations\n8,3\n");
    folder.meshwise("run log.csv").exits(2).complains("`meshwise judge`");
    folder.meshwise("run problem.toml --no-plots --sizes 10 50").exits(2).complains("commas alone");
}

#[test]
fn a_file_as_people_save_and_type_it_gives_the_same_result() {
    let clean = experiment("van-der-pol");
    let typed = [
        ("rk4", "RK4"),
        ("[0, 5]", "[\"0\", \"10/2\"]"),
        ("[50,", "[\"50\","),
        ("*v - x", "×v − x"),
        ("lower = -0.3", "lower\u{a0}= −0.3"),
        ("+ u^2", "+ α_1*u^2"),
        ("[meshes]", "[problem.define]\nα_1 = \"βγ\"\nβγ = 1\n[meshes]"),
    ]
    .iter()
    .fold(clean.clone(), |text, (from, to)| edit(&text, from, to));
    let saved = format!("\u{feff}{}", typed.replace('\n', "\r\n"));
    let folder = Folder::new();
    folder.write("problem.toml", saved.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>());
    folder.meshwise("run problem.toml --no-plots").exits(0);
    let objectives = |result: &serde_json::Value| column(runs(result, "sqp"), "objective");
    assert_eq!(objectives(&folder.result("problem")), objectives(&run(&clean, "", 0)));
}
