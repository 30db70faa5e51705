import { createServer } from "node:http";

import { betterAuth } from "better-auth";
import { getMigrations } from "better-auth/db/migration";
import { toNodeHandler } from "better-auth/node";
import { anonymous, bearer } from "better-auth/plugins";
import pg from "pg";

const { PORT, DATABASE_URL, SECRET } = process.env;

const options = {
  baseURL: `http://127.0.0.1:${PORT}`,
  secret: SECRET,
  // As many connections as one Gatelatch process has.
  database: new pg.Pool({ connectionString: DATABASE_URL, max: 20 }),
  plugins: [anonymous(), bearer()],
  // Every read looks the session up, as Gatelatch does.
  session: { cookieCache: { enabled: false } },
  rateLimit: { enabled: false },
  telemetry: { enabled: false },
};

await (await getMigrations(options)).runMigrations();
createServer(toNodeHandler(betterAuth(options))).listen(Number(PORT), "127.0.0.1");
