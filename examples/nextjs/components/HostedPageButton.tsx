/** A plain form, since the answer is a redirect to another site. A guest who signs up there keeps their id. */
export function HostedPageButton({ page }: { page: "sign_in" | "sign_up" }) {
  return (
    <form method="post" action={`/auth/start?page=${page}`}>
      <button type="submit" className="quiet">
        {page === "sign_up" ? "Create an account" : "Sign in another way"}
      </button>
    </form>
  );
}
