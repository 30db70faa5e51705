import { type ReactNode, useState } from "react";
import {
  KeyboardAvoidingView,
  Pressable,
  ScrollView,
  StatusBar,
  StyleSheet,
  Text,
  TextInput,
  type TextInputProps,
  View,
} from "react-native";

interface Titled {
  title: string;
  children: ReactNode;
}

export function Screen({ title, children }: Titled) {
  return (
    <KeyboardAvoidingView behavior="padding" style={styles.screen}>
      <StatusBar barStyle="dark-content" />
      <ScrollView contentContainerStyle={styles.content} keyboardShouldPersistTaps="handled">
        <Text role="heading" style={styles.title}>
          {title}
        </Text>
        {children}
      </ScrollView>
    </KeyboardAvoidingView>
  );
}

export function Card({ title, children }: Titled) {
  return (
    <View style={styles.card}>
      <Text role="heading" style={styles.heading}>
        {title}
      </Text>
      {children}
    </View>
  );
}

export function Line({ text }: { text: string }) {
  return <Text style={styles.text}>{text}</Text>;
}

export function Problem({ text }: { text?: string }) {
  return text ? (
    <Text role="alert" style={[styles.text, styles.problem]}>
      {text}
    </Text>
  ) : null;
}

export function Field({ label, ...input }: { label: string } & TextInputProps) {
  return (
    <View>
      <Line text={label} />
      <TextInput aria-label={label} style={[styles.text, styles.input]} {...input} />
    </View>
  );
}

interface ButtonProps {
  title: string;
  action: () => Promise<unknown>;
  isDangerous?: boolean;
}

/** Runs `action`, and shows what it throws. */
export function Button({ title, action, isDangerous }: ButtonProps) {
  const [isBusy, setIsBusy] = useState(false);
  const [problem, setProblem] = useState<string>();

  async function press() {
    setIsBusy(true);
    setProblem(undefined);
    await action().catch((error) => setProblem(error.message));
    setIsBusy(false);
  }

  const style = [styles.button, isDangerous && styles.danger, isBusy && styles.busy];
  return (
    <>
      <Problem text={problem} />
      <Pressable role="button" disabled={isBusy} onPress={press} style={style}>
        <Text style={styles.buttonText}>{title}</Text>
      </Pressable>
    </>
  );
}

const styles = StyleSheet.create({
  screen: { flex: 1, backgroundColor: "#f4f6f5" },
  content: { gap: 12, paddingHorizontal: 16, paddingVertical: 64 },
  card: { gap: 12, padding: 20, borderWidth: 1, borderColor: "#cfd8d4", borderRadius: 12, backgroundColor: "white" },
  title: { fontSize: 32, fontWeight: "700" },
  heading: { fontSize: 18, fontWeight: "700" },
  text: { fontSize: 16, color: "#121715" },
  problem: { color: "#b3261e" },
  input: { marginTop: 4, padding: 12, borderWidth: 1, borderColor: "#cfd8d4", borderRadius: 8 },
  button: { padding: 12, borderRadius: 8, backgroundColor: "#0f6b5c" },
  buttonText: { fontSize: 16, fontWeight: "600", color: "white", textAlign: "center" },
  danger: { backgroundColor: "#b3261e" },
  busy: { opacity: 0.6 },
});
