import java.io.IOException;
import java.util.List;

/** Connects {@link LTS#run} to the managers. */
public interface Environment {
    /** The messages that have arrived since the last call, oldest first. */
    List<String> collect() throws IOException, InterruptedException;

    /** Sends what a rule has decided. */
    void perform(Reaction reaction) throws IOException, InterruptedException;

    /** Hears that no rule matches these messages. The controller keeps them. */
    void reportUnmatched(List<String> messages);
}
