/** The scripted agent under which a release is recorded, and under which its runs are later finished. */
export const ROLES = {
  interviewer: () => ({ question: "Which files?" }),
  assessor: () => ({
    clarity: { goal: 0.9, constraints: 0.9, criteria: 0.9, context: 0.9 },
    spec: { intent: "Files", successCriteria: ["They exist"] },
  }),
  planner: () => ({
    tasks: ["a", "b"].map((id) => ({ id, title: `Write ${id}`, checks: [`grep right ${id}.txt`], red: true })),
  }),
  proofreader: ({ attempt }) => ({
    summary: "The last box is a criterion.",
    drop: [{ tasks: [attempt === 1 ? "no-such-task" : "task-2"], reason: "It states a result." }],
  }),
  builder: ({ write, task, attempt }) => write(`${task}.txt`, attempt === 1 ? "wrong" : "right"),
  experimenter: ({ write, read, attempt }) => write("value", String(Number(read("value")) + (attempt === 1 ? -10 : 5))),
  subject: () => ({ response: "yes" }),
};
