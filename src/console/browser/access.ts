import { call } from "./api.js";
import { button, byId } from "./dom.js";
import type { Live } from "./live.js";
import { askForToken } from "./sign-in.js";

/** Hides what a read-only token cannot use. The server is what refuses it. */
export function mountAccess(live: Live): void {
  const signIn = button("Read-only", "Read-only: sign in with another token", () => {
    void askForToken({ isOptional: true }).then(() => location.reload());
  });
  signIn.hidden = true;
  byId("inhibit").after(signIn);
  live.on("open", () => {
    call<{ readOnly: boolean }>("GET", "access").then(
      ({ readOnly }) => {
        document.body.classList.toggle("read-only", readOnly);
        signIn.hidden = !readOnly;
      },
      // The link has dropped, and this is asked again when it is back.
      () => {},
    );
  });
}
