import type { Command } from "commander";
import {
  type RuntimeStatus,
  runtimeStatus,
  serveAsWorker,
  startRuntime,
  stopRuntime,
  waitingUrl,
} from "../client/runtime.ts";
import { runtimeLine } from "../report/run.ts";
import { examples } from "./options.ts";
import type { Terminal } from "./terminal.ts";

export function addRuntime(program: Command, terminal: Terminal): void {
  const { env } = terminal.host;
  const show = (status: RuntimeStatus): void => {
    const waiting = waitingUrl(status);
    terminal.result(status, () => [runtimeLine(status), ...(waiting ? [`Runs that wait for you: ${waiting}`] : [])]);
  };
  const runtime = program
    .command("runtime")
    .description("Start, stop or show the Temporal server and the worker")
    .addHelpText("after", examples("kapi runtime status --json", "kapi runtime stop"));
  runtime
    .command("start")
    .description("Start them now; any command that needs them does so too")
    .action(async () => show(await startRuntime(env, (message) => terminal.progress(message))));
  runtime
    .command("stop")
    .description("Stop them; runs pause, and continue with the next command")
    .action(async () => show(await stopRuntime(env)));
  runtime
    .command("status")
    .description("Show whether they run, and where")
    .action(() => show(runtimeStatus(env)));

  program
    .command("worker")
    .description("Run the worker in the foreground, as a service or a container does")
    .option("--pool <name>", "do the tasks of other machines' ralph runs instead")
    .option("--remote <url>", "the git remote through which the pool gets them")
    .addHelpText(
      "after",
      examples("TEMPORAL_ADDRESS=localhost:7233 kapi worker", "kapi worker --pool builders --remote /srv/git/app.git"),
    )
    .action(async (flags: { pool?: string; remote?: string }) => {
      if (flags.pool ?? flags.remote) {
        await (await import("../client/pool.ts")).joinPool(env, terminal.host.cwd(), flags, (message) =>
          terminal.progress(message),
        );
        return terminal.result({ stopped: true }, () => ["The worker has left the pool."]);
      }
      terminal.progress("The worker runs until you stop it with Ctrl-C.");
      await serveAsWorker(env);
      terminal.result({ stopped: true }, () => [
        "The worker has stopped. kapi runtime stop ends an embedded server too.",
      ]);
    });
}
