const KB = 1024;
const MB = 1024 * KB;

/** Every bound that is not a setting. docs/limits.md lists the ones that users can meet. */
export const LIMITS = {
  goalBytes: 2 * MB,
  documentBytes: 4 * MB,
  documentDepth: 32,
  yamlAliases: 2000,
  checklistLines: 10_000,
  /** The documents beside a plan that are copied for its agents, and their size together. */
  planDocuments: 40,
  planDocumentBytes: 2 * MB,
  globWildcards: 6,
  globAlternatives: 24,
  tasks: 500,
  sources: 50,
  listItems: 200,
  workers: 32,
  skillNameChars: 64,
  skillFiles: 2000,
  skillBytes: 64 * MB,

  planningRounds: 5,
  proofreadingRounds: 3,
  /** How many lines a proofreader's corrections may name, repeats counted. */
  proofreadLines: 50_000,
  plannerQuestions: 5,
  resultRetries: 2,
  closingRepairs: 2,
  /** The least time for finding unchecked code. It is twice the closing checks' time if that is more. */
  probeSeconds: 60,
  namedInCaveat: 20,
  /** What one builder may ask for at a time, granted or not. */
  wantedFiles: 50,
  notesPerCall: 5,
  notesPerRun: 30,
  noteChars: 400,
  crashesInARow: 5,
  integrationRounds: 3,
  devMoves: 5,
  resolutions: 3,
  rateLimitWaits: 24,
  serverErrorWaits: 2,
  longestBackOffSeconds: 900,
  longestWaitSeconds: 6 * 3600,
  /** Outside a run, a person or a CI job sits through every wait. The seconds are for all of them together. */
  standaloneWaits: 5,
  standaloneWaitSeconds: 600,

  /** The longest text that goes into Temporal's history. The full text stays in a file. */
  historyChars: 2000,
  lastLines: 10,
  logHeadChars: MB,
  logTailBytes: 256 * KB,
  promptOutputChars: 12 * KB,
  /** For output that holds no news: a check that passed, or one that was meant to fail. */
  promptExpectedChars: 600,
  promptDiffChars: 160 * KB,
  guidanceChars: 8 * KB,

  /** How long a worker that died during a workflow task holds a run up. A whole history must replay well within it. */
  workflowTaskMs: 4000,
  /** A larger payload goes to a file, and Temporal gets its hash. */
  inlinePayloadBytes: 128 * KB,
  /** The most that a step may hand to its workflow, which holds it in memory. */
  stepResultBytes: 32 * MB,
  historyEvents: 2500,
  historyBytes: 4 * MB,
  rememberedCommands: 100,
  rememberedSteps: 96,
} as const;
