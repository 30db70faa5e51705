import "server-only";
import { cookieSessions } from "gatelatch/server";

function setting(name: string): string {
  const value = process.env[name];
  if (!value) throw new Error(`${name} is not set. Put it in .env.`);
  return value;
}

const ipHeader = process.env.CLIENT_IP_HEADER;

export const sessions = cookieSessions({
  url: setting("GATELATCH_URL"),
  clientKey: setting("GATELATCH_CLIENT_KEY"),
  secretKey: process.env.GATELATCH_SECRET_KEY,
  // Your proxy adds the last entry. The browser may have written any that come before it.
  clientIp: ipHeader ? (headers) => headers.get(ipHeader)?.split(",").at(-1) : undefined,
});

/** Not from the request, whose URL is an inner one behind a proxy. */
export const APP_URL = setting("APP_URL");
export const CALLBACK_URL = new URL("/auth/callback", APP_URL).href;
