import type { ExtensionContext } from "@earendil-works/pi-coding-agent";
import type { Widget } from "./widget.ts";

/** The key press as plain terminals, the Kitty protocol and xterm's modifyOtherKeys send it. */
const ESCAPE = ["\x1b", "\x1b[27u", "\x1b[27;1u", "\x1b[27;1:1u", "\x1b[27;1;27~"];

/**
 * Handles Esc only when Pi has no use for it: its model is idle, nothing is typed and no menu is open.
 * `act` says whether it used the key. Returns a function that removes the listener.
 */
export function onEscape(context: ExtensionContext, widget: Widget, act: () => boolean): () => void {
  return context.ui.onTerminalInput((key) => {
    const isFree = (): boolean => context.isIdle() && context.ui.getEditorText() === "" && widget.editorHasFocus();
    return ESCAPE.includes(key) && isFree() && act() ? { consume: true } : undefined;
  });
}
