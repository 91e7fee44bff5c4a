/** Limits that only a runaway result would meet. Validation still holds them. */
const UNTOLD = ["$schema", "default", "maxItems", "maxLength", "minLength", "maximum", "minimum", "exclusiveMinimum"];

/** The end of the prompt for an agent that cannot be handed a schema in any other way. */
export function withSchema(prompt: string, schema: object, isAcp = false): string {
  const text = JSON.stringify(schema, function (this: { type?: unknown }, key, value: unknown) {
    if (key === "default" && typeof value === "number") return value;
    return UNTOLD.includes(key) && (typeof value !== "object" || typeof this.type === "string") ? undefined : value;
  });
  const how = isAcp ? "End your last message with it" : "Write it to $KAPI_RESULT_FILE, or print it last";
  return `${prompt.trimEnd()}\n${how}, as one JSON object that fits:\n${text}\n`;
}
