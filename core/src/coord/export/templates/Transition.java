/** A step of the controller. */
public final class Transition {
    /** {@code TBEGIN}, {@code TEND}, or a message with {@code ?} or {@code !} behind it. */
    public final String label;
    public final State target;

    Transition(String label, State target) {
        this.label = label;
        this.target = target;
    }

    public boolean isSend() {
        return label.endsWith("!");
    }

    /** The message of a send or a receive. */
    public String message() {
        return label.substring(0, label.length() - 1);
    }
}
