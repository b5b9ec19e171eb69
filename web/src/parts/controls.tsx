import type { ComponentChildren, VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';

export function Field({ label, children }: { label: string; children: ComponentChildren }): VNode {
  return (
    <label class="field">
      <span>{label}</span>
      {children}
    </label>
  );
}

interface SelectProps {
  label: string;
  /** The text for each value. */
  options: Record<string, string>;
  name?: string;
  value?: string | undefined;
  onChange?: (value: string) => void;
}

export function Select({ label, options, name, value, onChange }: SelectProps): VNode {
  return (
    <Field label={label}>
      <select aria-label={label} name={name} value={value} onChange={(event) => onChange?.(event.currentTarget.value)}>
        {Object.entries(options).map(([option, text]) => (
          <option value={option}>{text}</option>
        ))}
      </select>
    </Field>
  );
}

interface ConfirmProps {
  label: string;
  /** What will happen, asked as a question. */
  question: string;
  disabled?: boolean;
  onConfirm: () => void;
}

/** A button for what cannot be undone: it asks first. */
export function ConfirmButton({ label, question, disabled, onConfirm }: ConfirmProps): VNode {
  const [asking, setAsking] = useState(false);
  const dialog = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => dialog.current?.showModal(), [asking]);
  const confirm = (): void => {
    dialog.current?.close();
    onConfirm();
  };
  return (
    <>
      <button type="button" disabled={disabled} onClick={() => setAsking(true)}>
        {label}
      </button>
      {asking && (
        <dialog ref={dialog} aria-label={question} onClose={() => setAsking(false)}>
          <p>{question}</p>
          <div class="row end">
            <button type="button" onClick={() => dialog.current?.close()}>
              Cancel
            </button>
            <button type="button" class="primary" onClick={confirm}>
              {label}
            </button>
          </div>
        </dialog>
      )}
    </>
  );
}
