//! `--executor slurm`, against shell scripts that stand in for Slurm's programs.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use crate::support::*;

const RUN: &str = "run problem.toml --no-plots --executor slurm";

/// Notes its arguments, and puts a script for each task into queue/.
const SBATCH: &str = r#"#!/bin/sh
echo "$@" >> submitted
while [ "${1#--}" != "$1" ]; do
    case $1 in --array=0-*) last=${1#*-*-*-} ;; --job-name=*) name=${1#*=} ;; esac
    shift
done
mkdir -p queue
for index in $(seq 0 "$last"); do
    echo "SLURM_ARRAY_TASK_ID=$index sh '$1' '$2' '$3' > '$3/$index.log' 2>&1" > "queue/$name $index"
done
echo 17
"#;

/// Lists the queue, and then runs it unless the file `held` exists.
const SQUEUE: &str = r#"#!/bin/sh
case "$*" in *--states*) echo "0 CANCELLED"; exit ;; esac
ls queue
[ -e held ] || for task in queue/*; do [ ! -e "$task" ] || { sh "$task"; rm "$task"; }; done
"#;

fn cluster(text: &str) -> Folder {
    let folder = Folder::with(text);
    for (name, script) in
        [("sbatch", SBATCH), ("squeue", SQUEUE), ("scontrol", "#!/bin/sh\necho 'MaxArraySize = 4'\n")]
    {
        folder.write(&format!("bin/{name}"), script);
        fs::set_permissions(folder.path(&format!("bin/{name}")), fs::Permissions::from_mode(0o755)).unwrap();
    }
    folder
}

fn submitted(folder: &Folder) -> Vec<String> {
    fs::read_to_string(folder.path("submitted")).unwrap().lines().map(str::to_owned).collect()
}

#[test]
fn arrays_keep_to_the_limit_and_give_the_numbers_of_a_local_run() {
    let text = experiment("van-der-pol")
        + "[solvers.nested]\nmethod = \"sqp\"\nwarm_start = \"coarser\"\n[studies]\nregularity = true\n";
    let folder = cluster(&text);
    folder.meshwise(&format!("{RUN} --partition long --time 1:00 --mem 2G --sbatch-arg --qos=low")).exits(0);
    assert_eq!(without_seconds(folder.result("problem")), without_seconds(run(&text, "", 0)));

    // Five meshes, one chain and two sets of studies.
    let arrays = submitted(&folder);
    assert_eq!(arrays.len(), 2);
    assert!(arrays.iter().all(|line| line.starts_with("--partition=long --time=1:00 --mem=2G --qos=low")
        && line.contains("--array=0-3")));
    folder.meshwise(RUN).exits(0).says("Reused 10 of 10");
    assert_eq!(submitted(&folder).len(), 2);
}

#[test]
fn a_run_that_was_left_is_picked_up_and_not_submitted_twice() {
    let folder = cluster(&experiment("van-der-pol"));
    folder.write("held", "");
    folder.meshwise(&format!("{RUN} --detach")).exits(0).complains("submitted 4 tasks as job 17");
    folder.meshwise(&format!("{RUN} --detach")).exits(0).complains("picked up 5 tasks");
    fs::remove_file(folder.path("held")).unwrap();
    folder.meshwise(RUN).exits(0);
    assert_eq!(submitted(&folder).len(), 2);
    assert_reference_objectives(&folder.result("problem"), "van-der-pol", 1e-8);
}

#[test]
fn a_lost_task_is_reported_with_its_log_and_costs_no_other() {
    let folder = cluster(&experiment("van-der-pol"));
    folder.write(
        "bin/sbatch",
        SBATCH.replace("echo 17", "echo \"echo killed > '$3/0.log'\" > \"queue/$name 0\""),
    );
    folder
        .meshwise(&format!("{RUN} --sizes 50,100"))
        .exits(1)
        .complains("ended as CANCELLED")
        .complains("0.log ends: killed");
    let result = folder.result("problem");
    assert_eq!([0, 1].map(|index| runs(&result, "sqp")[index]["status"].clone()), ["converged", "failed"]);

    folder.write("bin/sbatch", SBATCH);
    folder.meshwise(&format!("{RUN} --sizes 50,100")).exits(0).says("Reused 1 of 2");
}

#[test]
fn a_refusal_by_sbatch_is_passed_on() {
    let folder = cluster(&experiment("van-der-pol"));
    folder.write("bin/sbatch", "#!/bin/sh\necho invalid partition >&2\nexit 1\n");
    folder.meshwise(RUN).exits(2).complains("sbatch failed: invalid partition");
    folder.meshwise("run problem.toml --partition long").exits(2).complains("need --executor slurm");
}
