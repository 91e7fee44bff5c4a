// Whether a task costs more in a long plan or a large repository, and whether git or Kapi is the cause.
import { chain } from "../plans.js";
import { KAPI } from "../rig/contenders.js";
import { inTurns, repeats, size, spread, targets } from "../rig/figures.js";
import { profile } from "../rig/profile.js";
import { Trial } from "../rig/trial.js";
import { median, table } from "../support.js";

const FEW = size(20, { quick: 2 });
const MANY = size(200, { quick: 5 });
const FILES = size(20_000, { quick: 200 });

const BASE = `${FEW} tasks`;
const LONG = `${MANY} tasks`;
const LARGE = `${FEW} tasks among ${FILES.toLocaleString("en")} files`;

export async function measure(sandbox) {
  const perTask = async (tasks, files) => {
    const trial = new Trial(sandbox, KAPI, chain(tasks), { files });
    const { outside, git, own } = await profile(trial);
    return { outside: outside / tasks, git: git / tasks, own: own / tasks, stride: trial.stride() };
  };
  await perTask(FEW);
  const samples = await inTurns(repeats(1), {
    [BASE]: () => perTask(FEW),
    [LONG]: () => perTask(MANY),
    [LARGE]: () => perTask(FEW, FILES),
  });

  const figures = (name, share) => samples[name].map((taken) => taken[share]);
  const growth = (name, share) => median(figures(name, share)) / median(figures(BASE, share));
  const againstGit = (name) => {
    const [own, git] = [growth(name, "own"), growth(name, "git")];
    return [
      `${name}: growth of Kapi's share (${own.toFixed(2)}×) over that of git's (${git.toFixed(2)}×)`,
      own / git,
      1,
    ];
  };
  return [
    table(
      ["Per task", "ms outside agents and checks", "Git's share", "Kapi's share", "ms from one task to the next"],
      Object.keys(samples).map((name) => [
        name,
        ...["outside", "git", "own", "stride"].map((share) => spread(figures(name, share), 1)),
      ]),
    ),
    targets([
      [`A task of ${MANY} over one of ${FEW}`, growth(LONG, "outside"), 1.3],
      ["The same from one task to the next, which leaves start-up out", growth(LONG, "stride"), 1.3],
      againstGit(LONG),
      againstGit(LARGE),
    ]),
  ];
}
