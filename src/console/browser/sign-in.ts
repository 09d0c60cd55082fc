import { storedToken, storeToken } from "./api.js";
import { byId, field } from "./dom.js";

/** Resolves once the user has given a token, which is then stored. If that `isOptional`, a blank keeps the old one. */
export function askForToken({ isOptional = false } = {}): Promise<void> {
  const dialog = byId<HTMLDialogElement>("sign-in");
  const form = dialog.querySelector("form") as HTMLFormElement;
  byId("sign-in-problem").textContent = storedToken() && !isOptional ? "That token was refused." : "";
  form.reset();
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      // A header cannot carry other characters, and no token has them.
      const token = field(form, "token").value.replace(/[^!-~]/g, "");
      if (token !== "" || !isOptional) storeToken(token);
      resolve();
    };
  });
}
