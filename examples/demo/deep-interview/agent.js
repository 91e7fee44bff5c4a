// The interview demo's scripted agent. It asks fixed questions, and copies the answers into the spec.
import { readFileSync, writeFileSync } from "node:fs";

const QUESTIONS = [
  "What does `median` get wrong today? Give an example.",
  "What should it give for a list of even length, such as [1, 2, 3, 4]?",
  "What must stay as it is?",
];
/** How clear the goal is after no answer, one, two and three. */
const CLARITY = [0.2, 0.45, 0.7, 0.9];

const prompt = readFileSync(0, "utf8");
const answers = [...prompt.matchAll(/^### Question \d+\n\n.*\n\nAnswer:\n\n(.*)/gm)]
  .map(([, answer]) => answer)
  .filter((answer) => !/^done[.!]?$/i.test(answer));
const changes = /^#+ Changes that the user asked for.*\n\n([\s\S]*?)(?=^#|$(?![\s\S]))/m.exec(prompt)?.[1] ?? "";

const roles = {
  interviewer: () => ({ question: QUESTIONS[answers.length] ?? "Is there anything else?" }),
  assessor() {
    const rating = CLARITY[answers.length] ?? CLARITY.at(-1);
    return {
      clarity: { goal: rating, constraints: rating, criteria: rating, context: rating },
      spec: {
        intent: "Make `median` in src/median.js right for any list of numbers.",
        successCriteria: answers.slice(0, 2),
        constraints: answers.slice(2),
        preferences: changes.split("\n"),
      },
      openQuestions: QUESTIONS.slice(answers.length),
    };
  },
};

const role = roles[process.env.KAPI_ROLE];
if (role) writeFileSync(process.env.KAPI_RESULT_FILE, JSON.stringify({ ...role(), usage: { costUsd: 0 } }));
// The ralph demo's agent builds the spec, if the viewer goes on to that.
else await import("../ralph/agent.js");
