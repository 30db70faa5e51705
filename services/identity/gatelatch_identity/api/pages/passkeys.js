// The passkey form of a page: its button, and on the sign-in page the browser's autofill too.
const form = document.querySelector("form[data-passkey]");
const problem = form.querySelector("[data-problem]");
const isAdding = form.dataset.passkey === "create";
// The server's challenge lasts five minutes.
const AUTOFILL_MILLISECONDS = 270_000;
let waiting = new AbortController();

class Refused extends Error {}

async function fetchOptions(signal) {
  const body = new URLSearchParams({csrf_token: form.elements.csrf_token.value});
  const reply = await fetch(form.dataset.options, {method: "POST", body, signal});
  if (reply.redirected) {
    location.assign(reply.url); // The user must sign in again first.
    return null;
  }
  if (reply.ok) return reply.json();
  const page = new DOMParser().parseFromString(await reply.text(), "text/html");
  throw new Refused((page.getElementById("error") ?? page.body).textContent);
}

async function ask(mediation) {
  waiting.abort();
  const {signal} = (waiting = new AbortController());
  const options = await fetchOptions(signal);
  if (!options) return;
  const credential = isAdding
    ? await navigator.credentials.create({publicKey: PublicKeyCredential.parseCreationOptionsFromJSON(options), signal})
    : await navigator.credentials.get({publicKey: PublicKeyCredential.parseRequestOptionsFromJSON(options), mediation, signal});
  form.elements.credential.value = JSON.stringify(credential);
  form.submit();
}

async function offerAutofill() {
  if (isAdding || !(await PublicKeyCredential.isConditionalMediationAvailable?.())) return;
  const renewal = setTimeout(offerAutofill, AUTOFILL_MILLISECONDS);
  // No one asked for it, so its failure is not shown. The button still works.
  await ask("conditional").catch(() => {});
  clearTimeout(renewal);
}

function explain(error) {
  if (error instanceof Refused) return error.message;
  if (error.name === "InvalidStateError") return "This device already has a passkey for your account.";
  return isAdding ? "No passkey was added. Try again." : "No passkey was used. Try again, or sign in another way.";
}

async function press(event) {
  event.preventDefault();
  problem.hidden = true;
  try {
    await ask();
  } catch (error) {
    if (error.name === "AbortError") return;
    problem.textContent = explain(error);
    problem.hidden = false;
    offerAutofill();
  }
}

if (/^[\d.]+$|^\[/.test(location.hostname)) {
  // Browsers refuse passkeys on an IP address.
  document.querySelector("[data-passkey-elsewhere]").hidden = location.origin === form.dataset.origin;
} else if (window.PublicKeyCredential?.parseRequestOptionsFromJSON) {
  form.hidden = false;
  form.addEventListener("submit", press);
  offerAutofill();
}
// A link or a provider must lead back to this host, which has the cookies.
for (const field of document.getElementsByName("origin")) field.value = location.origin;
