import Link from "next/link";
import type { ReactNode } from "react";
import "./style.css";

export const metadata = { title: "Notes" };

export default function Layout({ children }: { children: ReactNode }) {
  return (
    <html lang="en">
      <body>
        <nav>
          <Link href="/">Notes</Link>
          <Link href="/account" prefetch={false}>
            Account
          </Link>
        </nav>
        <main>{children}</main>
      </body>
    </html>
  );
}
