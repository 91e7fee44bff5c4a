import { expect, test } from "vitest";
import { capture, project } from "../support/runners.ts";

const javaTest = (body: string) => `import org.junit.*;\npublic class SumTest { ${body} }\n`;
const GOOD = "@Test public void good() {}";
const SOURCES = {
  "a/src/main/java/Sum.java": "public class Sum {}",
  "a/src/test/java/SumTest.java": javaTest(
    `${GOOD} @Test public void bad() { Assert.assertEquals(1, 2); } @Ignore @Test public void later() {}`,
  ),
  "b/src/test/java/SumTest.java": javaTest("@Test public void good() { new Sum(); }"),
};
const STATUSES = {
  "a > SumTest > good": "passed",
  "a > SumTest > bad": "failed",
  "a > SumTest > later": "skipped",
  "b > SumTest > good": "passed",
};
const BROKEN = { "b/src/test/java/SumTest.java": javaTest("@Test public void good() { new Missing(); }") };

const artifact = (group: string, name: string, version: string) =>
  `<groupId>${group}</groupId><artifactId>${name}</artifactId><version>${version}</version>`;
const plugin = (name: string, version: string) =>
  `<plugin>${artifact("org.apache.maven.plugins", `maven-${name}-plugin`, version)}</plugin>`;
const pom = (body: string) => `<project><modelVersion>4.0.0</modelVersion>${body}</project>`;
const module = (name: string, body = "") =>
  pom(`<parent>${artifact("kapi.test", "all", "1")}</parent><artifactId>${name}</artifactId>${body}`);

test("Maven tests the modules that depend on a failed one, and still fails", async () => {
  const cwd = project({
    ...SOURCES,
    mvnw: '#!/bin/sh\nexec mvn "$@"\n',
    "pom.xml": pom(`${artifact("kapi.test", "all", "1")}<packaging>pom</packaging>
      <modules><module>a</module><module>b</module></modules>
      <dependencies><dependency>${artifact("junit", "junit", "4.13.2")}</dependency></dependencies>
      <build><plugins>${plugin("compiler", "3.13.0")}${plugin("surefire", "3.5.2")}</plugins></build>`),
    "a/pom.xml": module("a"),
    "b/pom.xml": module(
      "b",
      `<dependencies><dependency>${artifact("kapi.test", "a", "1")}</dependency></dependencies>`,
    ),
  });
  const run = await capture(cwd, "mvn -q test");
  expect(run.statuses).toEqual(STATUSES);
  expect(run).toMatchObject({ exitCode: 1, errors: [], report: { runners: ["Maven"] } });
  expect(run.message("a > SumTest > bad")).toContain("expected:<1> but was:<2>");

  project(BROKEN, cwd);
  const unbuilt = await capture(cwd, "./mvnw test");
  expect(unbuilt.statuses).toMatchObject({ b: "unloaded" });
  expect(unbuilt.statuses).not.toHaveProperty(["b > SumTest > good"]);
  expect(unbuilt.message("b")).toContain("class Missing");
  expect(await capture(cwd, "mvn test -pl a -Dtest=SumTest#good")).toMatchObject({ exitCode: 0, errors: [] });
}, 600_000);

test("Gradle tests every project after one fails", async () => {
  const cwd = project({
    ...SOURCES,
    "settings.gradle": "include 'a', 'b'",
    "build.gradle": `subprojects {
        apply plugin: 'java'
        dependencies { testImplementation files('/usr/share/java/junit4.jar', '/usr/share/java/hamcrest.jar') }
      }
      project(':b') { dependencies { implementation project(':a') } }`,
  });
  const gradle = "gradle --no-daemon --offline test";
  const run = await capture(cwd, gradle);
  expect(run.statuses).toEqual(STATUSES);
  expect(run).toMatchObject({ exitCode: 1, errors: [], report: { runners: ["Gradle"] } });

  const unbuilt = await capture(project(BROKEN, cwd), gradle);
  expect(unbuilt.statuses).toMatchObject({ ":b:compileTestJava": "unloaded" });
  expect(unbuilt.message(":b:compileTestJava")).toContain("class Missing");
}, 600_000);
