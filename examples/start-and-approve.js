// Starts a ralph run, prints its plan, approves it if the risk allows, and follows it to the end.
// Usage: node examples/start-and-approve.js <repository> <goal>
import { Kapi } from "kapi";

const [from, goal] = process.argv.slice(2);
const kapi = new Kapi({ from, onProgress: console.error });

try {
  const { id } = await kapi.start({ mode: "ralph", goal, budget: { maxCostUsd: 5 } });
  let run = await kapi.wait(id);

  const decision = run.pendingDecision;
  if (decision && !decision.contested && ["low", "medium"].includes(decision.risk)) {
    console.log(kapi.screen(id));
    await kapi.approve(id, { decisionId: decision.id });
    run = await kapi.wait(id, {
      onUpdate({ events }) {
        for (const event of events) if (event.type === "task_completed") console.log(`merged ${event.task}`);
      },
    });
  }

  console.log(run.status === "completed" ? `verified: ${run.branch}` : (run.blocker?.message ?? "It waits for you."));
  process.exitCode = run.status === "completed" ? 0 : 1;
} finally {
  await kapi.close();
}
