// What wasm-bindgen makes of the program, for the type checker.

export default function init(): Promise<unknown>;
export function start(server: string): void;
export function search(words: string, hits: number): void;
export function pay(amount: string): void;
export function show_cart(): void;
export function crash(): void;
export function flush(): Promise<void>;
export function stored(): string[];
export function download(): void;
export function clear(): void;
