import { execa } from "execa";
import fc from "fast-check";
import { expect, it } from "vitest";
import { launch, NO_FOLDER, NO_PROGRAM } from "../../../src/system/launcher.ts";
import { packagePath } from "../../../src/system/paths.ts";

const usual = { cwd: "/", env: { PATH: process.env.PATH }, maxBytes: 1e6 };

it("hands any text over as it is: as an argument, a variable and input", async () => {
  const text = fc.string({ unit: fc.constantFrom(..."'\"\\$`%\n\r -;|&*0c1éñ😀"), maxLength: 30 });
  const property = fc.asyncProperty(text, text, text, async (argument, variable, input) => {
    const argv = ["sh", "-c", 'printf "%s|%s|" "$1" "$V"; cat', "sh", argument];
    const { stdout } = await launch({ ...usual, argv, more: { V: variable }, input: `${input}\0${input}` });
    expect(stdout).toBe(`${argument}|${variable}|${input}\0${input}`);
  });
  await fc.assert(property, { seed: 1, numRuns: 100 });
});

it("leaks neither a variable nor a folder to the next program", async () => {
  await launch({ ...usual, argv: ["true"], cwd: "/usr", more: { V: "1" } });
  expect((await launch({ ...usual, argv: ["sh", "-c", "echo $V$PWD"] })).stdout).toBe("/\n");
});

it("gives the exit code, cuts long output, and outlives a missing program or folder", async () => {
  expect(await launch({ ...usual, argv: ["sh", "-c", "seq 100000; echo no >&2; exit 3"], maxBytes: 4 })).toEqual({
    exitCode: 3,
    stdout: "1\n2\n",
    stderr: "no\n",
    truncated: true,
  });
  expect((await launch({ ...usual, argv: ["no-such-program"] })).exitCode).toBe(NO_PROGRAM);
  expect((await launch({ ...usual, argv: ["true"], cwd: "/no/such/folder" })).exitCode).toBe(NO_FOLDER);
});

it("refuses an argument with NUL, and leaves no shell that keeps its caller from exiting", async () => {
  const script = `import { launch } from ${JSON.stringify(packagePath("src/system/launcher.ts"))};
    await launch({ argv: ["echo", "a\\0b"], cwd: "/", env: {}, maxBytes: 9 }).catch(({ message }) => console.log(message));`;
  const { stdout } = await execa(process.execPath, ["--input-type=module", "--eval", script]);
  expect(stdout).toBe("An argument holds a NUL character.");
});
