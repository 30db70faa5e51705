import type { NextConfig } from "next";

// `next dev` would print each action's arguments, and passwords are among them.
export default { logging: { serverFunctions: false } } satisfies NextConfig;
