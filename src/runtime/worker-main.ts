import { keepCompiledCode } from "./compile-cache.ts";

keepCompiledCode(process.env);
const { serve } = await import("./serve.ts");
await serve(process.env);
process.exit(0);
