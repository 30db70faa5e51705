// The URL that a browser comes back to.
import { type Fields, fieldsOf, isToken, splitOnce } from "../encoding.js";
import { invalid } from "../errors.js";
import { attempt, pageLocation } from "../platform.js";

const STATE = "gatelatch_state";
const ABSOLUTE = /^[a-z][a-z0-9+.-]*:\//i;
const OUTCOME = [STATE, "code", "error", "error_description"];

export interface Return {
  /** Names the trip, if this client began it. */
  state?: string;
  fields: Fields;
  /** Tokens in a fragment, which the pages give an app that sent no PKCE challenge. */
  isInFragment: boolean;
  /** The same page, without the outcome. */
  cleanUrl: string;
}

function partsOf(url: string): { page: string; query: string; fragment: string } {
  const [stem, fragment] = splitOnce(url, "#");
  const [page, query] = splitOnce(stem, "?");
  return { page, query, fragment };
}

function joined(page: string, pairs: string[], fragment: string): string {
  return `${page}${pairs.length ? `?${pairs.join("&")}` : ""}${fragment && `#${fragment}`}`;
}

function pairsWithout(query: string, names: string[]): string[] {
  return query.split("&").filter((pair) => pair && !names.includes(splitOnce(pair, "=")[0]));
}

/** By default this page. A path counts from this page. */
export function absoluteUrl(redirectTo: string | undefined): string {
  const here = pageLocation()?.href;
  const url = here ? attempt(() => new URL(redirectTo ?? here, here).href) : redirectTo;
  if (typeof url !== "string" || !ABSOLUTE.test(url)) throw invalid("redirectTo", "must be a URL.");
  return url;
}

/** For a mailed link. A whole URL stays as it is, since an origin alone has a meaning of its own. */
export function linkTarget(redirectTo: string | undefined): string | undefined {
  return !redirectTo || ABSOLUTE.test(redirectTo) ? redirectTo : absoluteUrl(redirectTo);
}

export function withState(url: string, state: string): string {
  const { page, query, fragment } = partsOf(url);
  return joined(page, [...pairsWithout(query, [STATE]), `${STATE}=${state}`], fragment);
}

/** Null if the URL is no return from a sign-in. */
export function parseReturn(url: string): Return | null {
  const { page, query, fragment } = partsOf(url);
  const [inQuery, inFragment] = [fieldsOf(query), fieldsOf(fragment)];
  const state = inQuery[STATE];
  const { token, refreshToken, mfa_pending, mfa_token, error, error_description } = inFragment;
  if ((token && refreshToken) || (mfa_pending && isToken(mfa_token)) || (error && error_description)) {
    return { state, fields: inFragment, isInFragment: true, cleanUrl: joined(page, pairsWithout(query, [STATE]), "") };
  }
  // What follows the state is the server's. A `code` before it is the app's own.
  const pairs = query.split("&");
  const place = pairs.findIndex((pair) => pair.startsWith(`${STATE}=`));
  const added = pairs.slice(place).join("&");
  const fields = fieldsOf(added);
  if (!state || !(fields.code || fields.error)) return null;
  const cleanUrl = joined(page, [...pairs.slice(0, place), ...pairsWithout(added, OUTCOME)], fragment);
  return { state, fields, isInFragment: false, cleanUrl };
}
