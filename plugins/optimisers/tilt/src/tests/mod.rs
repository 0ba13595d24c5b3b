mod judge;
mod locking;
mod loops;
mod random;
mod shapes;
mod sheets;
