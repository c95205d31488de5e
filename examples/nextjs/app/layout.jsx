export const metadata = { title: "Orders", icons: "data:," };
export const viewport = { colorScheme: "light dark" };

export default function Layout({ children }) {
  return (
    <html lang="en">
      <body style={{ font: "1rem/1.6 system-ui, sans-serif", maxWidth: "36rem", margin: "2rem auto", padding: "0 1rem" }}>{children}</body>
    </html>
  );
}
