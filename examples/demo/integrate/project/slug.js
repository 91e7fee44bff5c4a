export function slug(title) {
  const words = title.toLowerCase();
  return words.replaceAll(" ", "-");
}
