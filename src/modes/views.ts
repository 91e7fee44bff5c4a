import type { Mode } from "../core/run.ts";
import type { ModeView } from "../report/mode-view.ts";
import { researchView } from "./autoresearch/views/terminal.ts";
import { interviewView } from "./deep-interview/views/terminal.ts";
import { integrateView } from "./integrate/views/terminal.ts";
import { ralphView } from "./ralph/views/terminal.ts";
import { evalView } from "./skill-eval/views/terminal.ts";

export const VIEWS: Record<Mode, ModeView> = {
  "deep-interview": interviewView,
  ralph: ralphView,
  autoresearch: researchView,
  integrate: integrateView,
  "skill-eval": evalView,
};
