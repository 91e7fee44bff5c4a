/** Completes a ralph run whose builder runs `command`. */
export async function source(project, slug, command, check = "true") {
  project.file(`${slug}.sh`, command);
  project.script({ ...project.roles, builder: ({ sh, stage, task }) => void sh(`sh '${stage}/${task}.sh'`) });
  const run = await project.build([{ id: slug, title: `Do ${slug}`, checks: [check] }], "--slug", slug);
  if (run.status !== "completed") throw new Error(`The source ${slug} did not complete: ${JSON.stringify(run)}`);
  return run;
}

export function integrate(project, ...flags) {
  return project.kapi("start", "integrate", "--yes", ...flags);
}

/** A check that holds the first integration to reach it, until the test writes `go`. Ralph's runs pass it by. */
export function pause(project) {
  return `case $KAPI_RUN in *merge*) mkdir '${project.stage}/paused' 2>/dev/null && { echo $KAPI_RUN > '${project.stage}/holding'; until test -e '${project.stage}/go'; do sleep 0.05; done; };; esac; true`;
}
