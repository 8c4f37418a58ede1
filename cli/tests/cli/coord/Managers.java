import com.rabbitmq.client.Channel;
import com.rabbitmq.client.Connection;
import com.rabbitmq.client.ConnectionFactory;
import com.rabbitmq.client.GetResponse;
import com.rabbitmq.client.MessageProperties;
import java.nio.charset.StandardCharsets;
import java.util.Map;

/** Stands for the managers: {@code send BODY...} writes to the controller, and {@code take} empties every queue. */
public final class Managers {
    public static void main(String[] arguments) throws Exception {
        ConnectionFactory factory = new ConnectionFactory();
        factory.setUri(System.getenv("AMQP_URI"));
        try (Connection connection = factory.newConnection()) {
            Channel channel = connection.createChannel();
            if (arguments[0].equals("send")) {
                send(channel, arguments);
            } else {
                take(channel);
            }
        }
    }

    private static void send(Channel channel, String[] arguments) throws Exception {
        channel.queueDeclare("servlens.controller", true, false, false, null);
        channel.confirmSelect();
        for (int index = 1; index < arguments.length; index++) {
            byte[] body = arguments[index].getBytes(StandardCharsets.UTF_8);
            channel.basicPublish("", "servlens.controller", MessageProperties.PERSISTENT_TEXT_PLAIN, body);
        }
        channel.waitForConfirmsOrDie(60_000);
    }

    private static void take(Channel channel) throws Exception {
        boolean isConsumed = channel.consumerCount("servlens.controller") > 0;
        for (String queue : new String[] {"manager.repair", "manager.sizing", "rejected", "controller"}) {
            if (queue.equals("controller") && isConsumed) {
                continue;
            }
            for (GetResponse taken; (taken = channel.basicGet("servlens." + queue, true)) != null; ) {
                Map<String, Object> headers = taken.getProps().getHeaders();
                String causes = headers == null ? "" : " " + headers.get("causes");
                System.out.println(queue + ": " + new String(taken.getBody(), StandardCharsets.UTF_8) + causes);
            }
        }
    }
}
