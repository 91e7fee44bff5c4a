// Sections and boxes that are neither work for a builder nor criteria of the result.

import { isInstruction, makesSomething, statesResult } from "../sentences.ts";
import { afterPhaseLabel, nameOf, numberOf, phaseLabel, plain } from "../wording.ts";
import { type Section, trailOf } from "./outline.ts";

interface Aside {
  heading: RegExp;
  reason: string;
  /** The boxes under such a heading that are work all the same. */
  except?: (title: string) => boolean;
}

const QUESTION = "a question for people to decide";
const CONDITION = "a condition for starting, and no work";

const ASIDES: Aside[] = [
  {
    heading:
      /^(?:(?:open|outstanding|unresolved|remaining|key|clarifying) )?questions\b|^decisions? (?:checklist|points?|needed|required|to make)\b|^(?:open|pending) decisions$|^待确认/i,
    reason: QUESTION,
    except: makesSomething,
  },
  {
    heading:
      /^(?:(?:final|project|stakeholder|plan|team|review (?:and|&)) )?(?:sign-?offs?|approvals?)(?: required| requirements| needed| checklist| (?:and|&) sign-?off)?$|^검토 및 승인$/i,
    reason: "a sign-off, which people give",
    except: makesSomething,
  },
  {
    heading: /^(?:emergency rollback|(?:rollback|contingency|fallback) (?:plans?|strategy|procedures?|checklist))\b/i,
    reason: "only for when something goes wrong",
    except: (title) => /^\W{0,4}(?:add|create|implement|write|document|prepare|test)\b/i.test(title),
  },
  {
    heading:
      /^(?:definition of ready|(?:external|technical|team) dependencies|dependencies (?:and|&) (?:blockers|prerequisites|risks)|(?:current )?blockers|assumptions|pre-?requisites|precondi\w{5,6}(?: .{1,60})?)$/i,
    reason: CONDITION,
    except: isInstruction,
  },
  {
    heading:
      /^(?:pre-(?:implementation|execution) (?:checklist|requirements)|before (?:proceeding|starting|you start))$/i,
    reason: CONDITION,
    except: makesSomething,
  },
  { heading: /^(?:status )?legend$/i, reason: "a legend", except: makesSomething },
  { heading: /^dependencies$/i, reason: CONDITION, except: (title) => !statesResult(title) },
];

/** Why a box is no work, if its place or its wording says so. A numbered box is work wherever it stands. */
export function whyAside(title: string, label: string, section: Section): string | undefined {
  if (numberOf(title)) return undefined;
  if (/^\W{0,3}(?:to be (?:filled|determined|added)\b|TBD\W{0,3}$)/i.test(title)) return "a placeholder";
  const names = [label, ...trailOf(section).map((outer) => outer.title)].map(nameOf);
  const aside = ASIDES.find(({ heading, except }) => names.some((name) => heading.test(name)) && !except?.(title));
  return aside?.reason ?? (/^(?:what|which|who|how|should|do) .{0,300}\?$/i.test(plain(title)) ? QUESTION : undefined);
}

const CHAPTER =
  /^(?:(?:implementation|estimated|project) )?(?:timeline|schedule)$|^risks?(?: mitigation| assessment| (?:and|&) mitigations?)?$|^success (?:metrics|criteria)$|^(?:executive )?summary$|^(?:rollback|contingency) (?:plan|strategy)$|^decision framework$|^open questions$|^(?:conclusion|references|background|introduction)$|^current (?:state|\w{1,16} analysis)$|^problem (?:statement|analysis)$/i;

/** A heading that holds no work, though it may be numbered as a phase is: "Part 7: Risks". */
export function namesAside(title: string): boolean {
  if (phaseLabel(title)) return CHAPTER.test(nameOf(afterPhaseLabel(title)));
  return ASIDES.some(({ heading, reason }) => reason !== CONDITION && heading.test(nameOf(title)));
}
