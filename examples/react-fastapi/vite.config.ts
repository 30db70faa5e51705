import react from "@vitejs/plugin-react";
import { defineConfig, loadEnv } from "vite";

export default defineConfig(({ mode }) => ({
  plugins: [react()],
  // The page and the back end then share an origin, so the back end needs no CORS.
  server: { proxy: { "/api": loadEnv(mode, ".", "API_").API_URL ?? "http://127.0.0.1:8000" } },
}));
