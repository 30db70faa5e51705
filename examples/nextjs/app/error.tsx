"use client";

export default function Failure() {
  return (
    <>
      <h1>That did not work</h1>
      <p role="alert">Something failed on our side. Reload the page in a moment.</p>
    </>
  );
}
