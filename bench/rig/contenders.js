// How each contender is told a plan: the files that it reads, and its command line at its fastest settings.
import { levelOf } from "../plans.js";
import { installPeers } from "./peers.js";

export const WORKERS = 3;

const CHECK = "./check.sh";
const titleOf = ({ id }) => `job-${id}`;
const words = (line) => line.split(" ");

export const KAPI = {
  name: "Kapi",
  dialect: "kapi",
  worktrees: true,
  files: (tasks) => ({
    "plan.json": {
      summary: "Write the files",
      verify: [CHECK],
      tasks: tasks.map((task) => ({
        id: task.id,
        title: titleOf(task),
        dependsOn: task.needs,
        files: [`${task.id}.txt`],
      })),
    },
  }),
  command: words(`kapi start ralph --plan plan.json --max-workers ${WORKERS} --yes`),
  resume: words("kapi resume 1"),
};

export const SHELL_LOOP = {
  name: "Shell loop",
  dialect: "shell",
  files: (tasks) => ({
    "loop.sh": `set -e
      for job in ${tasks.map(titleOf).join(" ")}; do
        claude -p $job
        ${CHECK}
        git add --all
        git commit --quiet --allow-empty --message $job
      done`,
  }),
  command: words("bash loop.sh"),
};

const RALPHY = {
  name: "ralphy",
  dialect: "ralphy",
  install: installPeers,
  files: (tasks) => ({
    ".ralphy/config.yaml": { commands: { test: CHECK }, rules: [`${CHECK} must pass`] },
    "tasks.json": {
      tasks: tasks.map((task) => ({ title: titleOf(task), completed: false, parallel_group: levelOf(task, tasks) })),
    },
  }),
  command: words("ralphy --json tasks.json --no-browser --retry-delay 1"),
};

const RALPHY_WORKTREES = {
  ...RALPHY,
  name: "ralphy, worktrees",
  worktrees: true,
  command: [...RALPHY.command, ...words(`--parallel --max-parallel ${WORKERS}`)],
};

const TUI_RUN = "ralph-tui run --prd prd.json --headless --no-setup --no-notify --iterations 100 --delay 0";

const RALPH_TUI = {
  name: "ralph-tui",
  dialect: "ralph-tui",
  install: installPeers,
  files: (tasks) => ({
    ".ralph-tui/config.toml": [
      'configVersion = "2.1"',
      'agent = "claude"',
      'tracker = "json"',
      "autoCommit = true",
    ].join("\n"),
    "prd.json": {
      name: "files",
      userStories: tasks.map((task) => ({
        id: task.id,
        title: titleOf(task),
        description: `Write ${task.id}.txt.`,
        acceptanceCriteria: [`${CHECK} passes`],
        dependsOn: task.needs,
        priority: 1,
        passes: false,
      })),
    },
  }),
  command: words(`${TUI_RUN} --serial`),
  resume: words("ralph-tui resume --headless"),
};

const RALPH_TUI_WORKTREES = {
  ...RALPH_TUI,
  name: "ralph-tui, worktrees",
  worktrees: true,
  command: words(`${TUI_RUN} --parallel ${WORKERS} --direct-merge`),
  /** It uses worktrees only if two tasks share a level, so a chain's last task moves up beside the one before. */
  adapt(tasks) {
    const isChain = tasks.every((task, index) => levelOf(task, tasks) === index + 1);
    return isChain ? tasks.with(-1, { ...tasks.at(-1), needs: tasks.at(-2).needs }) : tasks;
  },
};

export const WORKTREE_PEERS = [RALPHY_WORKTREES, RALPH_TUI_WORKTREES];
export const CONTENDERS = [KAPI, SHELL_LOOP, RALPHY, RALPHY_WORKTREES, RALPH_TUI, RALPH_TUI_WORKTREES];
