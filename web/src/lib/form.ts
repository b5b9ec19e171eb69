/** A submit handler that is given the form's filled-in values by name. */
export function onSubmitValues(handle: (values: Record<string, string | undefined>) => void): (event: Event) => void {
  return (event) => {
    event.preventDefault();
    handle(valuesOf(event.currentTarget as HTMLFormElement));
  };
}

export function valuesOf(form: HTMLFormElement): Record<string, string | undefined> {
  return Object.fromEntries(
    [...new FormData(form)].flatMap(([name, value]) =>
      typeof value === 'string' && value.trim() ? [[name, value]] : [],
    ),
  );
}
