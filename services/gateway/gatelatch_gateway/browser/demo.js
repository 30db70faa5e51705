import { configure, GatelatchError } from "/gatelatch.js";

const auth = configure({ clientKey: document.body.dataset.clientKey, autoAnonymousSession: false });
const part = (id) => document.getElementById(id);
let guestId = null;

async function show() {
  const user = (await auth.getSession())?.user;
  part("start").hidden = !!user;
  part("user").hidden = !user;
  part("upgrade").hidden = !user?.is_anonymous;
  if (part("upgrade").hidden) {
    for (const form of document.forms) form.reset();
    part("by-code").hidden = true;
  }
  if (!user) return;
  if (user.is_anonymous) guestId = user.id;
  part("name").textContent = user.display_name;
  part("email").textContent = user.email;
  part("user-id").textContent = user.id;
  part("kind").textContent = user.is_anonymous ? "Guest" : "Full user";
  part("kind").className = user.is_anonymous ? "badge warn" : "badge good";
  part("kept").hidden = user.is_anonymous || user.id !== guestId;
  part("kept").textContent = part("kept").hidden ? "" : "This is the id that you had as a guest.";
}

/** `next` selects what gets the focus once it has worked. */
function onSubmit(id, next, action) {
  const form = part(id);
  let isBusy = false;
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (isBusy) return;
    isBusy = true;
    part("problem").hidden = true;
    try {
      await action(Object.fromEntries(new FormData(form)));
      await show();
      document.querySelector(next).focus();
    } catch (error) {
      if (!(error instanceof GatelatchError)) throw error;
      await show();
      (form.closest("[hidden]") ? part("start") : form).append(part("problem"));
      part("problem").textContent = error.message;
      part("problem").hidden = false;
    } finally {
      isBusy = false;
    }
  });
}

onSubmit("start", "#name", () => auth.signInAnonymously());
onSubmit("user", "#start button", () => auth.logout());
onSubmit("by-password", "#name", ({ email, password }) => auth.linkEmailPassword(email, password));
onSubmit("by-code", "#name", ({ code }) => auth.linkEmailOtp(part("code-to").textContent, code));
onSubmit("ask-code", "#code", async ({ email }) => {
  await auth.requestEmailOtp(email);
  part("code-to").textContent = email;
  part("by-code").hidden = false;
});

part("origin").textContent = location.origin;
auth.onAuthStateChange(show);
// A link in another tab changes the user without an event.
addEventListener("focus", show);
show();
