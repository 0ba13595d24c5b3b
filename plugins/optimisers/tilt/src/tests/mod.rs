mod judge;
mod loops;
mod random;
mod shapes;
mod sheets;
