// What the words of a heading or an item say of it. Every pattern has bounded repeats, and so takes linear time.

const TASK_HEADING =
  /^(?:(?:task|iteration|任务|タスク|tarea|tarefa)\s{0,3}#?([\w.-]{0,12}\w)\s{0,3}(?:[:：.–—-]|$|(?<=\d[a-z]?\s{1,3}))|(T-?\d{1,4}[a-z]?)\b[:.]?)/i;
const PHASE_HEADING =
  /^(?:\d{1,2}(?:\.\d{1,2})?[.)]? |[一二三四五六七八九十]{1,3}、 ?|\w{1,20} [+&] )?(?:(?:phase|block|track|semaine|semana|adım|step|stage|milestone|sprint|feature|story|wave|initiative|workstream|epic|batch|slice|priority|part|chunk|pr|week|day|fase|paso|etapa|étape|schritt|этап|шаг|фаза|tahap|giai đoạn)\s{1,3}#?(\d[\w.]{0,8}|[A-Z]\d?\b|[IVX]{1,4}\b|[A-Z]{2,6}(?=:)|one|two|three|four|five|six)|(?:阶段|階段|步骤|フェーズ|ステップ|第|M(?=\d{1,2}[a-z]? ?[:：–—-])|(?=\d{1,2}단계))\s?([\d一二三四五六七八九十]{1,3}(?:[a-z]\b)?))/i;
/** What follows the number in "Phase 2 completion checklist", which is no phase itself. */
const ABOUT_A_PHASE =
  /^(?:-\d{1,2})? (?:\w{1,12} )?(?:checklist|criteria|success|summary|notes?|deliverables|checkpoint|gate|decisions|overview|results|findings|considerations|status|achievements?|metrics|boundary|invariants|constraints|scope|goals|preview|完成标准|验收标准|체크리스트)(?: \([^()]{1,40}\))?$/i;
const NUMBER =
  /^[*_`[]{0,3}(?:(T(?:-[A-Z]{0,4})?\d{1,4}(?:[a-z]\d?|[.-]\d{1,3})?)\b|(\d{1,3}(?:\.\d{1,3}){1,4}[a-z]?|\d{1,3}(?=[.)]))\.?(?=[\s*:)]))/;

const CRITERIA =
  /criteri|crit[éè]r|^cross-cutting concerns|completion checklist|\d success$|done when|definition of done|done definition|checkpoint|\bacceptance\b(?! test)|\bgates?\b|success metrics|expected (?:outcome|result)|验收|成功指标|检查点|完成标准|成功标准|成功基準|质量(?:保证)?标准|审查清单|产出物|交付物|完了条件|완료 (?:조건|기준)/i;
const CHECKING =
  /^(?:[\w-]{1,14} ){0,2}(?:verification|validation|verify|checklist|deliverables?|verifica(?:ção|ción)|vérification)(?: steps| checklist| plan| finale?)?$|^phase \w{1,3} 체크리스트$/i;
/** A feature of the product, though it ends as the name of a check does. */
const CHECKING_FEATURE =
  /\b(?:e-?mail|phone|identity|input|form|field|request|token|signature|password) (?:verification|validation)$/i;
const NOT_NOW =
  /^(?:out of scope|non-goals?|not doing|won't do|what we're not doing|deferred|future (?:work|enhancements?|improvements?|considerations?|roadmap|phases|ideas)|open questions|post-mvp)\b|(?:&|and) future work$|\(not in this plan\)/i;

/** Without the emoji, emphasis and colon that decorate a heading. */
export function plain(title: string): string {
  return title
    .slice(0, 2000)
    .replaceAll("**", "")
    .replace(/^[^\p{L}\p{N}`[]{1,12}/u, "")
    .replace(/^\[((?:task|step|phase) [\w.]{1,8})\]:?/i, "$1:")
    .trim()
    .replace(/[:：]$/, "");
}

/** Without the number before it and the remark after it. */
export function nameOf(title: string): string {
  return plain(
    plain(title).replace(/^(?:[\d.]{1,8} |[一二三四五六七八九十]{1,3}、)| ?[(（][^()（）]{0,80}[)）]$/g, ""),
  );
}

export function taskHeading(title: string): { label: string; title: string } | undefined {
  const text = plain(title);
  const [whole, word, id] = TASK_HEADING.exec(text) ?? [];
  const label = word ?? id;
  if (ABOUT_A_PHASE.test(` ${text.slice(whole?.length).trim()}`) && !/[:：.–—-]$/.test(whole ?? "")) return undefined;
  // "Task list:" and "Tasks" name no task.
  if (
    !whole ||
    !label ||
    !(/\d/.test(label) || /^\w{1,12}\s{1,3}(?:[A-Z]|[IVX]{2,4}|[Oo]ne|[Tt]wo|[Tt]hree)\b/.test(text))
  )
    return undefined;
  return { label, title: text.slice(whole.length).replace(/^[\s:–—-]{1,9}/, "") || text };
}

export function phaseLabel(title: string): string | undefined {
  const text = plain(title);
  const [whole, latin, other] = PHASE_HEADING.exec(text) ?? [];
  if (ABOUT_A_PHASE.test(text.slice(whole?.length))) return undefined;
  return (latin ?? other)?.replace(/\.$/, "");
}

/** The number of a task's or a phase's heading. */
export function labelOf(title: string): string | undefined {
  return taskHeading(title)?.label ?? phaseLabel(title);
}

/** What follows a phase's number: ": Storage" in "Phase 1: Storage". */
export function afterPhaseLabel(title: string): string {
  return plain(title).replace(PHASE_HEADING, (whole) => (whole.endsWith(".") ? "." : ""));
}

/** Spec Kit's `T012`, or an outline number such as `2.1`. */
export function numberOf(title: string): string | undefined {
  const [, id, number] = NUMBER.exec(title) ?? [];
  return id ?? number;
}

export function namesCriteria(title: string): boolean {
  const text = plain(title).replace(/\s?\([^()]{0,60}\)|^[\d.]{1,8} (?=(?:phase \w{1,3} )?deliverables$)/gi, "");
  if (phaseLabel(title) || taskHeading(title) || text.length >= 80) return false;
  return CRITERIA.test(text) || (CHECKING.test(text) && !CHECKING_FEATURE.test(text));
}

export function namesClosingList(title: string): boolean {
  return /checklist|testing|test plan|readiness|quality|metrics|validation|verification/i.test(title);
}

/** The steps under such a heading are what the product does, and not how to build it. */
export function namesDesign(title: string): boolean {
  return (
    /architect|\b(?:user|data|execution|request|process) flows?\b|how it works|\balgorithm$/i.test(title) &&
    !phaseLabel(title) &&
    !namesWork(title)
  );
}

export function namesOtherTime(title: string): boolean {
  return isPutOff(title) || NOT_NOW.test(plain(title).replace(/^[\d.]{1,6} /, ""));
}

/** A tag such as `[DEFERRED]` or `(future)`. */
export function isPutOff(title: string): boolean {
  return (
    /[([](?:deferred|skipped|cancell?ed|won't do|out of scope|future)(?:[)\]]| ?[:,–—-])|\(skip unless\b|暂不执行|不再执行/i.test(
      title,
    ) || /(?:\*\*|[–—❌-] )(?:DEFERRED|SKIPPED|CANCELL?ED|DROPPED|WON'T DO)\b/.test(title)
  );
}

/** A ticket's key, such as `AUTH-12` or `Fix 3`. Requirements and decisions have such keys too, and are no work. */
export function ticketKey(title: string): string | undefined {
  const key = /^(?!(?:N?FR|REQ|SC|AC|TC|ADR|DEC|RISK|UTF|SHA|ISO|GPT)[-\d])[A-Z]{2,10}(?:-\d{1,4}\b|\d{2,3}(?=:))/;
  const counted = /^(?:work item|item|fix|change|enhancement|improvement|commit|action|unit) #?\d{1,3}(?= ?[:.–—-])/i;
  return (key.exec(plain(title)) ?? counted.exec(plain(title)))?.[0];
}

export function namesWork(title: string): boolean {
  return /\b(?:implementation|tasks|steps|changes|work items|to-?do)\b|^plan$|实施|实现|任务/i.test(plain(title));
}

export function isParallel(title: string): boolean {
  return /\[P\]|\(P\)/.test(title);
}

/** Whether a task may be complete with no file changed. A wrong yes costs little, since the reviewer still rules on it. */
export function onlyVerifies(title: string): boolean {
  const text = bare(title);
  if (/^(?:add|create|implement|write|build|update|fix|set ?up)\b/i.test(text)) return false;
  return (
    /^(?:(?:final|full|manual(?:ly)?|visually|smoke|re-?)\s?){0,2}(?:run|execute|verif|confirm|ensure|make sure|check|validat|test\b|testing|review|audit|inspect|qa\b|commit\b|investigate|tests\b|(?:人工|手动)?(?:运行|验证|确认|检查|测试))/i.test(
      text,
    ) || /\b(?:verification|validation|checkpoint)\b/i.test(text.slice(0, 40))
  );
}

/** A title without its number and tags. */
export function bare(title: string): string {
  const text = plain(title);
  return plain(
    text.slice(numberOf(text)?.length ?? 0).replace(/^(?:[\s.:)]{0,4}(?:\[[\w ,-]{1,20}\]|\(P\))){0,6}/, ""),
  );
}

/** The paths and file names in a title. */
export function pathsIn(title: string): string[] {
  return title
    .split(/[\s`"'(),;:]/)
    .filter((word) => word.length < 300 && /\w\.[a-z]{1,6}\.?$/.test(word))
    .map((word) => word.replace(/\.$/, ""));
}
